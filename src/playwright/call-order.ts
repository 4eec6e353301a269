/** Sends calls in the order in which they were made, even if some of them are delayed. */
export class CallOrder {
  private last: Promise<void> | undefined;

  /** Calls `prepare` once all earlier calls are sent, and then `send`. If nothing is delayed, both run synchronously. */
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
