import { holdForMethods } from '../work';

/** Cache Storage and the origin's file system hold time. */
export function holdForStorage(): void {
  for (const name of ['CacheStorage', 'Cache']) holdForMethods(name, 'Cache Storage');
  for (const name of ['FileSystemDirectoryHandle', 'FileSystemFileHandle', 'FileSystemWritableFileStream'])
    holdForMethods(name, "the origin's storage");
}
