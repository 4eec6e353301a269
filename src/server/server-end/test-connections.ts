import { listeningPorts } from '../../node/outside/peers';
import { inCleanScope } from '../../time/clean-scope';
import { throwUncaught } from '../../time/natives';
import { channelPath } from '../channel-folder';
import { answerProbe, type Arrival, isProbe, isUpgrade } from '../incoming';
import { removeMark, VERSION } from '../mark';
import type { Reading, Setup, ToServer, ToTest } from '../protocol';
import { Wire } from '../wire';
import { inContext } from './context';
import { ServedTest } from './served-test';
import { SharedWork } from './shared-work';

const connections = new Map<string, TestConnection>();
const work = new SharedWork();

const deliverOnRealTime = (arrival: Arrival): void => inContext(undefined, () => arrival.deliver());

/** For a mark that names no running test. */
function turnAway(arrival: Arrival): void {
  if (isProbe(arrival)) return answerProbe(arrival, false);
  removeMark(arrival.request);
  deliverOnRealTime(arrival);
}

/** What the app throws is its own uncaught exception, and no fault of the channel's. */
function asApp(run: () => void): void {
  try {
    run();
  } catch (error) {
    throwUncaught(error);
  }
}

/** The server's end of the channel to one test. Each request waits until the test has told it the time. */
export class TestConnection {
  private readonly wire: Wire<ToServer, ToTest>;
  private readonly waiting: Arrival[] = [];
  private setup: Setup | undefined;
  private served: ServedTest | undefined;

  constructor(
    private readonly mark: string,
    path: string,
    /** For a process that is on the clock whole. */
    private readonly listener?: { onStart(test: ServedTest): void; onEnd(test: ServedTest | undefined): void },
  ) {
    this.wire = new Wire(path, this.onMessage.bind(this), this.onClose.bind(this));
    this.wire.send({ type: 'hello', version: VERSION, pid: process.pid, ports: listeningPorts() });
  }

  add(arrival: Arrival): void {
    // Node has let go of an upgraded socket, and the app has not got it yet.
    if (isUpgrade(arrival.response)) arrival.response.on('error', () => {});
    this.waiting.push(arrival);
    this.wire.send({ type: 'request', port: arrival.request.socket.localPort ?? 0, isProbe: isProbe(arrival) });
  }

  private onMessage(message: ToServer): void {
    if (message.type === 'setup') this.setup = message.setup;
    else if (message.type === 'admit') this.admit(message.reading);
    else if (message.type === 'caught up') this.served?.outside.onCaughtUp();
    else if (message.type === 'time') this.setTime(message.reading);
    else void this.setTime(message.reading).takeTurn(message.ahead, () => this.waiting.length > 0);
  }

  private setTime(reading: Reading): ServedTest {
    const isFirst = !this.served;
    this.served ??= new ServedTest(this.mark, this.setup!, work, (message) => this.wire.send(message));
    this.served.setTime(reading);
    if (isFirst) this.listener?.onStart(this.served);
    return this.served;
  }

  private admit(reading: Reading | undefined): void {
    const arrival = this.waiting.shift()!;
    if (isProbe(arrival)) return answerProbe(arrival, true);
    // One that is not listed keeps the mark, since it may be a proxy for one that is.
    if (!reading) return asApp(() => deliverOnRealTime(arrival));
    removeMark(arrival.request);
    const test = this.setTime(reading);
    asApp(() => test.serve(arrival));
  }

  private onClose(): void {
    connections.delete(this.mark);
    this.listener?.onEnd(this.served);
    this.served?.end();
    for (const arrival of this.waiting.splice(0)) asApp(() => turnAway(arrival));
  }
}

/** Hands a request to the app, on the clock of the test that its mark names. */
export function receive(arrival: Arrival): void {
  const { mark } = arrival;
  if (!mark) return deliverOnRealTime(arrival);
  const path = !connections.has(mark) && channelPath(mark);
  if (path) inCleanScope(() => connections.set(mark, new TestConnection(mark, path)));
  if (connections.has(mark)) connections.get(mark)!.add(arrival);
  else turnAway(arrival);
}
