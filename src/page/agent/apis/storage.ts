import { holdForMethods } from '../work';

/** Cache Storage, the origin's file system, the clipboard and permissions hold time. */
export function holdForStorage(): void {
  for (const name of ['CacheStorage', 'Cache']) holdForMethods(name, 'Cache Storage');
  for (const name of [
    'StorageManager',
    'FileSystemDirectoryHandle',
    'FileSystemFileHandle',
    'FileSystemWritableFileStream',
  ]) {
    holdForMethods(name, "the origin's storage");
  }
  holdForMethods('Clipboard', 'the clipboard');
  holdForMethods('ClipboardItem', 'the clipboard');
  holdForMethods('Permissions', 'a query of permissions');
}
