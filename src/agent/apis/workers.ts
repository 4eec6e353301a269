import type { OwedReplies } from '../../driver/owed-replies';
import { LIMITS } from '../../time/limits';
import { engine } from '../clock';
import { isDocument, real, setup } from '../environment';
import { on } from '../events';
import { afterCall, beforeCall, wrap } from '../patches';
import { owedReplies, work } from '../work';

export type PostArguments = [unknown, (Transferable[] | StructuredSerializeOptions)?];

/** For each port of a `MessageChannel` that was made here, the channel's other port. */
const otherEnds = new WeakMap<object, MessagePort>();
export const otherEndsOf = (ports: Iterable<Transferable>): MessagePort[] =>
  [...ports].flatMap((port) => otherEnds.get(port) ?? []);
export const transferOf = ([, options]: PostArguments): Transferable[] =>
  (Array.isArray(options) ? options : options?.transfer) ?? [];

/**
 * Messages between a worker and its owner hold time. If both have an agent, each confirms the other's messages, unseen
 * by the app. Otherwise, and on ports that lead to a worker, each message holds time until a reply comes.
 */
export function holdForWorkers(): void {
  type Signal = 'hello' | 'bye';
  type End = Worker | MessagePort | typeof globalThis;
  interface Link {
    sent(message: unknown): void;
    close(): void;
    /** Messages that wait until the worker's agent has been installed. */
    queue?: (() => void)[] | undefined;
  }
  const KEY = '__playwrightTimers';
  const links = new WeakMap<object, Link>();
  /** For each worker, the function that ends the wait for its start. */
  const starts = new WeakMap<object, () => void>();
  const postOnPort = Reflect.get(MessagePort.prototype, 'postMessage');
  const postToOwner = Reflect.get(globalThis, 'postMessage');
  let isLive = true;
  on('removal', () => (isLive = false));

  function expectReplies(end: End, what: string): OwedReplies {
    const owed = owedReplies({ what: `the reply of ${what}` }, setup.ioGrace);
    links.set(end, owed);
    end.addEventListener('message', ((event: MessageEvent) => {
      owed.received('oldest');
      for (const port of event.ports) expectReplies(port, what);
    }) as EventListener);
    return owed;
  }

  /** Confirmations use a port sent with the `hello`: an agent installed late could not hide them from older listeners. */
  function expectConfirmations(end: End, what: string, port?: MessagePort): Link {
    const holds: (() => void)[] = [];
    const confirm = (): unknown => isLive && Reflect.apply(postOnPort, port, [undefined]);
    const onConfirmation = (): void => {
      work.note('a call');
      holds.shift()?.();
    };
    if (port) port.onmessage = onConfirmation;
    let state: 'starting' | 'open' | 'closed' = end === globalThis ? 'open' : 'starting';
    const link: Link = {
      sent() {
        if (state !== 'closed') holds.push(work.hold({ what: `a message to ${what}` }));
      },
      close() {
        state = 'closed';
        for (const each of holds.splice(0)) each();
      },
    };
    function onMessage(event: MessageEvent<Record<string, Signal> | undefined>): void {
      const value = event.data?.[KEY];
      if (!value) {
        if (end !== globalThis) for (const port of event.ports) expectReplies(port, what);
        // Confirm after the app's listeners have run, when the work that they began is known.
        if (state === 'open') real.setTimeout(confirm);
        return;
      }
      event.stopImmediatePropagation();
      work.note('a call');
      if (value === 'hello') {
        state = 'open';
        [port] = event.ports;
        port!.onmessage = onConfirmation;
        starts.get(end)?.();
        links.set(end, link);
      } else link.close();
    }
    end.addEventListener('message', onMessage as EventListener, true);
    links.set(end, link);
    return link;
  }

  function post(send: (args?: readonly unknown[]) => unknown, end: object | undefined, args: PostArguments): unknown {
    const link = links.get(end ?? globalThis);
    if (!link || args.length < 1) return send();
    const transfer = transferOf(args);
    if (isDocument) for (const port of otherEndsOf(transfer)) expectReplies(port, 'a port');
    // The page may change the message before a delayed message is sent.
    const snapshot = engine.isAheadOfNode() || link.queue ? structuredClone([args[0], transfer], { transfer }) : args;
    const go = (): void => {
      send(snapshot);
      links.get(end ?? globalThis)?.sent(snapshot[0]);
    };
    return link.queue ? void link.queue.push(go) : work.send(go);
  }

  afterCall(globalThis, 'Worker', (worker: Worker, _self, [url]: unknown[]) => {
    const what = `the worker ${work.absolute(url).slice(0, 200)}`;
    const endStart = work.hold({ what: `the start of ${what}`, url: '' });
    const link: Link = setup.workers ? expectConfirmations(worker, what) : expectReplies(worker, what);
    if (setup.workers === 'late') link.queue = [];
    const onStart = (): void => {
      const { queue = [] } = link;
      link.queue = undefined;
      for (const go of queue) go();
      endStart();
    };
    starts.set(worker, onStart);
    const onHelloTimeout = (): void => {
      // The worker's agent may never be installed, and then nothing would be confirmed.
      if (link.queue) expectReplies(worker, what);
      onStart();
    };
    real.setTimeout(onHelloTimeout, setup.workers ? LIMITS.uncertainResponseMs : LIMITS.greetingMs);
    // A script that fails to load causes a plain event. A script that throws causes an `ErrorEvent`.
    worker.addEventListener('error', (event) => {
      if (setup.workers && event instanceof ErrorEvent) return;
      onStart();
      link.close();
    });
  });
  wrap(globalThis.Worker?.prototype, 'postMessage', post);
  wrap(MessagePort.prototype, 'postMessage', post);
  function onClose(end: object): void {
    starts.get(end)?.();
    work.release();
    links.get(end)?.close();
  }
  beforeCall(globalThis.Worker?.prototype, 'terminate', onClose);
  beforeCall(MessagePort.prototype, 'close', onClose);
  afterCall(globalThis, 'MessageChannel', ({ port1, port2 }: MessageChannel) => {
    otherEnds.set(port1, port2).set(port2, port1);
  });

  if (isDocument || setup.arrival === 'attached' || !postToOwner) return;
  const signal = (value: Signal, ...ports: MessagePort[]): unknown =>
    Reflect.apply(postToOwner, globalThis, [{ [KEY]: value }, ports]);
  const { port1, port2 } = new MessageChannel();
  expectConfirmations(globalThis, "the worker's owner", port1);
  signal('hello', port2);
  wrap(globalThis, 'postMessage', post);
  beforeCall(globalThis, 'close', () => {
    work.release();
    signal('bye');
  });
}
