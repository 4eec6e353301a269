import type { Scope } from '../types';

/** Cache Storage, the origin's file system, the clipboard and permissions hold time. */
export function holdForStorage(scope: Scope): void {
  for (const name of ['CacheStorage', 'Cache']) scope.holdForMethods(name, 'Cache Storage');
  for (const name of [
    'StorageManager',
    'FileSystemDirectoryHandle',
    'FileSystemFileHandle',
    'FileSystemWritableFileStream',
  ]) {
    scope.holdForMethods(name, "the origin's storage");
  }
  scope.holdForMethods('Clipboard', 'the clipboard');
  scope.holdForMethods('ClipboardItem', 'the clipboard');
  scope.holdForMethods('Permissions', 'a query of permissions');
}
