// This runs in pages too.

/** Changes to properties that can all be undone. A change that an object refuses is left out. */
export class PropertyChanges {
  private readonly undos = new Set<() => unknown>();

  define(target: object, key: PropertyKey, descriptor: PropertyDescriptor): void {
    const before = Object.getOwnPropertyDescriptor(target, key);
    if (Reflect.defineProperty(target, key, { configurable: true, enumerable: !!before?.enumerable, ...descriptor }))
      this.onUndo(() => (before ? Reflect.defineProperty(target, key, before) : Reflect.deleteProperty(target, key)));
  }

  set(target: object, key: PropertyKey, value: unknown): void {
    this.define(target, key, { value, writable: true });
  }

  /** Returns a function that removes `undo` again. */
  onUndo(undo: () => unknown): () => void {
    this.undos.add(undo);
    return () => void this.undos.delete(undo);
  }

  undo(): void {
    for (const undo of [...this.undos].reverse()) undo();
    this.undos.clear();
  }
}
