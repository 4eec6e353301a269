import { isDocument, prototypeOf, setup } from '../environment';
import { afterCall, beforeCall, wrap, wrapGetter } from '../patches';
import { state } from '../state';
import { holdForMethods, work } from '../work';
import { otherEndsOf, type PostArguments, transferOf } from './workers';

/** A service or shared worker has no single owner to confirm its messages. Each end counts them, and Node adds up. */
export function countBackgroundMessages(): void {
  if (setup.workers !== 'first') {
    const report = (what: string) => () => [state.unknowns, state.unknownWorkers].forEach((set) => set.add(what));
    beforeCall(prototypeOf('ServiceWorkerContainer'), 'register', report('a service worker'));
    beforeCall(globalThis, 'SharedWorker', report('a shared worker'));
    return;
  }
  const counted = new WeakSet<object>();

  function onMessage({ ports }: Pick<MessageEvent, 'ports'>): void {
    state.messagesOwed--;
    work.noteStream('data');
    ports.forEach(count);
  }

  function count(port: MessagePort): void {
    counted.add(port);
    port.addEventListener('message', onMessage);
  }

  function post(send: () => unknown, _self: unknown, args: PostArguments): void {
    otherEndsOf(transferOf(args)).forEach(count);
    send();
    state.messagesOwed++;
    work.note('a call');
  }

  wrap(MessagePort.prototype, 'postMessage', (send, port: object, args: [unknown]) =>
    counted.has(port) ? post(send, port, args) : send(),
  );
  for (const name of ['ServiceWorker', 'Client']) wrap(prototypeOf(name), 'postMessage', post);
  afterCall(globalThis, 'SharedWorker', (worker: SharedWorker) => {
    state.messagesOwed++;
    count(worker.port);
  });

  if (!isDocument) {
    if ('onconnect' in globalThis) addEventListener('connect', onMessage as never);
    if (!prototypeOf('Client')) return;
    addEventListener('message', onMessage);
    holdForMethods('Clients', 'the clients of a service worker');
    beforeCall(prototypeOf('FetchEvent'), 'respondWith', ({ request }: { request: Request }, [response]: unknown[]) => {
      state.answering.add(request);
      const end = (): unknown => state.answering.delete(request);
      Promise.resolve(response).then(end, end);
    });
    return;
  }

  // Read only when the page reads it, since `navigator.serviceWorker` throws in a sandboxed document.
  let container: ServiceWorkerContainer | undefined;
  wrapGetter(Navigator.prototype, 'serviceWorker', (get) => {
    if (!container) (container = get() as ServiceWorkerContainer).addEventListener('message', onMessage);
    return get();
  });
  holdForMethods('ServiceWorkerContainer', 'a query of service workers', ['getRegistration', 'getRegistrations']);
  wrap(prototypeOf('ServiceWorkerContainer'), 'register', (register) => {
    const end = work.hold({ what: 'the start of a service worker', url: '' });
    const registered = register() as Promise<ServiceWorkerRegistration>;
    registered.then((registration) => {
      const worker = registration.installing;
      const follow = (): unknown =>
        (/^(activated|redundant)$/.test(worker!.state) || (registration.active && worker!.state === 'installed')) &&
        end();
      if (worker) worker.addEventListener('statechange', follow);
      else end();
    }, end);
    return registered;
  });
}
