import { listeningPorts } from '../../../node/external/peers';
import { inCleanScope, throwUncaught } from '../../../time/natives';
import { channelPath } from '../channel-folder';
import { answerProbe, type IncomingRequest, isProbe, isUpgrade } from '../incoming';
import { removeMark, VERSION } from '../mark';
import type { ServerTime, ServerSetup, ToServer, ToTest } from '../protocol';
import { Wire } from '../wire';
import { inContext } from './context';
import { ServedTest } from './served-test';
import { SharedWork } from './shared-work';

const connections = new Map<string, TestConnection>();
const work = new SharedWork();

const deliverOnRealTime = (arrival: IncomingRequest): void => inContext(undefined, () => arrival.deliver());

function serveWithoutTest(arrival: IncomingRequest): void {
  if (isProbe(arrival)) return answerProbe(arrival, false);
  removeMark(arrival.request);
  deliverOnRealTime(arrival);
}

/** An exception from the app must stay the app's uncaught exception, and must not close the channel. */
function asApp(run: () => void): void {
  try {
    run();
  } catch (error) {
    throwUncaught(error);
  }
}

/** The server's end of the channel to one test. Each request waits until the test has sent the current time. */
export class TestConnection {
  private readonly wire: Wire<ToServer, ToTest>;
  private readonly waiting: IncomingRequest[] = [];
  private setup: ServerSetup | undefined;
  private served: ServedTest | undefined;

  constructor(
    private readonly mark: string,
    path: string,
    /** Given under `exec`, where the whole process is on the clock. */
    private readonly listener?: { onStart(test: ServedTest): void; onEnd(test: ServedTest | undefined): void },
  ) {
    this.wire = new Wire(path, this.onMessage.bind(this), this.onClose.bind(this));
    this.wire.send({ type: 'hello', version: VERSION, pid: process.pid, ports: listeningPorts() });
  }

  add(arrival: IncomingRequest): void {
    // Node has removed its error listener from an upgraded socket, and the app has not added one yet.
    if (isUpgrade(arrival.response)) arrival.response.on('error', () => {});
    this.waiting.push(arrival);
    this.wire.send({ type: 'request', port: arrival.request.socket.localPort ?? 0, isProbe: isProbe(arrival) });
  }

  private onMessage(message: ToServer): void {
    if (message.type === 'setup') this.setup = message.setup;
    else if (message.type === 'admit') this.admit(message.reading);
    else if (message.type === 'caught up') this.served?.external.onCaughtUp();
    else if (message.type === 'time') this.setTime(message.reading);
    else void this.setTime(message.reading).takeTurn(message.ahead, () => this.waiting.length > 0);
  }

  private setTime(reading: ServerTime): ServedTest {
    const isFirst = !this.served;
    this.served ??= new ServedTest(this.mark, this.setup!, work, (message) => this.wire.send(message));
    this.served.setTime(reading);
    if (isFirst) this.listener?.onStart(this.served);
    return this.served;
  }

  private admit(reading: ServerTime | undefined): void {
    const arrival = this.waiting.shift()!;
    if (isProbe(arrival)) return answerProbe(arrival, true);
    // A server that is not listed keeps the mark on the request, since it may be a proxy for a listed server.
    if (!reading) return asApp(() => deliverOnRealTime(arrival));
    removeMark(arrival.request);
    const test = this.setTime(reading);
    asApp(() => test.serve(arrival));
  }

  private onClose(): void {
    connections.delete(this.mark);
    this.listener?.onEnd(this.served);
    this.served?.end();
    for (const arrival of this.waiting.splice(0)) asApp(() => serveWithoutTest(arrival));
  }
}

/** Hands a request to the app, on the clock of the test that its mark names. */
export function receive(arrival: IncomingRequest): void {
  const { mark } = arrival;
  if (!mark) return deliverOnRealTime(arrival);
  const path = !connections.has(mark) && channelPath(mark);
  if (path) inCleanScope(() => connections.set(mark, new TestConnection(mark, path)));
  if (connections.has(mark)) connections.get(mark)!.add(arrival);
  else serveWithoutTest(arrival);
}
