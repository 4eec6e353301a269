/** Keeps calls in the order in which they were made, though some must wait before they are sent. */
export class CallOrder {
  private last: Promise<void> | undefined;

  /** Calls `prepare` once all earlier calls are sent, and then `send`. With nothing to wait for, it does both at once. */
  send<T>(prepare: () => Promise<unknown> | undefined, send: () => Promise<T>): Promise<T> {
    const ready = this.last ? this.last.then(prepare) : prepare();
    if (!ready) return send();
    const result = ready.then(send);
    const forget = (): void => {
      if (this.last === last) this.last = undefined;
    };
    const last = (this.last = ready.then(forget, forget));
    return result;
  }
}
