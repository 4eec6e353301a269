import { MessageChannel } from 'node:worker_threads';
import { followingOf, installStandInsForGood, noteReached } from '../../../node/globals/install';
import { Patches } from '../../../node/globals/patches';
import { follow, type Followed } from '../../../node/globals/stand-in';
import { noteConnections } from '../../../node/external/peers';
import { handToRealTime } from '../../../node/real-time-owner';
import { channelPath } from '../../server/channel-folder';
import { listenToRequests } from '../../server/incoming';
import { currentFollowed, wholeProcess } from '../../server/server-end/context';
import { FAKED, ServedClock } from '../../server/server-end/served-clock';
import { newLedger } from '../../server/server-end/shared-work';
import { receive, TestConnection } from '../../server/server-end/test-connections';
import { Wire } from '../../server/wire';
import { native } from '../../../time/natives';
import { readShift } from '../date-file';
import type { ExecEnvironment, FromExec, ToExec } from '../protocol';

/** Keeps the whole thread on one clock: the test's during a test, and between tests a clock at real speed. */
export class WholeProcess {
  /** Keeps the thread alive while a fake timer is pending, as a real timer would. */
  private readonly anchor = new MessageChannel().port1;
  private followed: Followed | undefined;
  private connection: TestConnection | undefined;

  constructor(private readonly environment: ExecEnvironment) {}

  start(): void {
    installStandInsForGood();
    this.runAtRealSpeed(readShift(this.environment.dateFile));
    follow(currentFollowed);
    listenToRequests(new Patches(), (arrival) => (this.connection ? this.connection.add(arrival) : receive(arrival)));
    const onMessage = (message: FromExec): unknown => message.type === 'join' && this.join(message.channel);
    const exec = new Wire<FromExec, ToExec>(this.environment.socket, onMessage, () => {});
    exec.send({ type: 'process', pid: process.pid });
    // A Unix socket does not expose its path after it has connected, so record the path now.
    noteConnections(new Patches());
  }

  private join(channel: string): void {
    const path = channelPath(channel);
    if (!path) return;
    const connection = new TestConnection(channel, path, {
      onStart: (test) => {
        wholeProcess.context = { owner: test.owner };
        this.handOver(() => test.followAgain());
      },
      onEnd: (test) => {
        if (this.connection === connection) this.connection = undefined;
        if (!test || wholeProcess.context?.owner !== test.owner) return;
        wholeProcess.context = undefined;
        this.runAtRealSpeed(Math.max(0, test.clock.epoch() - native.dateNow()));
      },
    });
    this.connection = connection;
  }

  private runAtRealSpeed(dateShift: number): void {
    const origin = native.dateNow();
    const ignore = (): void => {};
    const clock = new ServedClock(origin + dateShift, ignore, newLedger(), 0, ignore);
    const offset = { origin, shift: 0, floor: 0, lead: 0, version: 1 };
    clock.set({ time: { engine: 'running', offset }, epochOffset: origin + dateShift, fixedDate: null });
    this.handOver(() => (wholeProcess.followed = followingOf(clock, { toFake: FAKED, keepReal: [] })));
  }

  /** Moves the pending timers to the next clock, with what is left of their delays. */
  private handOver(follow: () => Followed): void {
    const last = this.followed;
    if (last) noteReached(last);
    const { time } = (this.followed = follow());
    this.anchor.unref();
    time.queue.onKeepsAlive = (keepsAlive) => (keepsAlive ? this.anchor.ref() : this.anchor.unref());
    if (!last) return;
    const now = last.time.now();
    last.time.queue.onKeepsAlive = undefined;
    handToRealTime(last.time, (timeout) => {
      time.queue.inherit(timeout, timeout.due - now);
      return false;
    });
    last.time.alarm.stop();
  }
}
