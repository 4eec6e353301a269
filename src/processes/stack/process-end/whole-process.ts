import { MessageChannel } from 'node:worker_threads';
import { followingOf, installStandInsForGood, noteReached } from '../../../node/globals/install';
import { Patches } from '../../../node/globals/patches';
import { follow, type Followed } from '../../../node/globals/stand-in';
import { noteIntervals } from '../../../node/external/dev-resources';
import { noteConnections } from '../../../node/external/peers';
import { handToRealTime } from '../../../node/leftover-timers';
import { channelPath } from '../../server/channel-folder';
import { listenToRequests } from '../../server/incoming';
import { currentFollowed, wholeProcess } from '../../server/server-end/context';
import { FAKED, ServedClock } from '../../server/server-end/served-clock';
import { newLedger } from '../../server/server-end/shared-work';
import { receive, TestConnection } from '../../server/server-end/test-connections';
import { Wire } from '../../server/wire';
import { PINGING_FILES } from '../../../time/dev-servers';
import { native } from '../../../time/natives';
import { readShift } from '../date-file';
import type { ExecEnvironment, FromExec, ToExec } from '../protocol';

/** Keeps the thread alive while a fake timer is pending, as a real timer would. */
const anchor = new MessageChannel().port1;
let followed: Followed | undefined;
let connection: TestConnection | undefined;

/** Moves the pending timers to the next clock, with what is left of their delays. */
function handOver(followNext: () => Followed): void {
  const last = followed;
  if (last) noteReached(last);
  const { time } = (followed = followNext());
  anchor.unref();
  time.queue.onKeepsAlive = (keepsAlive) => (keepsAlive ? anchor.ref() : anchor.unref());
  if (!last) return;
  const now = last.time.now();
  last.time.queue.onKeepsAlive = undefined;
  handToRealTime(last.time, (timeout) => {
    time.queue.inherit(timeout, timeout.due - now);
    return false;
  });
  last.time.alarm.stop();
}

function runAtRealSpeed(dateShift: number): void {
  const origin = native.dateNow();
  const ignore = (): void => {};
  const clock = new ServedClock(origin + dateShift, ignore, newLedger(), 0, ignore);
  const offset = { origin, shift: 0, floor: 0, lead: 0, version: 1 };
  clock.set({ time: { engine: 'running', offset }, epochOffset: origin + dateShift, fixedDate: null });
  handOver(() => (wholeProcess.followed = followingOf(clock, { toFake: FAKED, keepReal: [PINGING_FILES] })));
}

function join(channel: string): void {
  const path = channelPath(channel);
  if (!path) return;
  const joined = new TestConnection(channel, path, {
    onStart(test) {
      wholeProcess.context = { owner: test.owner };
      handOver(test.followAgain);
    },
    onEnd(test) {
      if (connection === joined) connection = undefined;
      if (!test || wholeProcess.context?.owner !== test.owner) return;
      wholeProcess.context = undefined;
      runAtRealSpeed(Math.max(0, test.clock.epoch() - native.dateNow()));
    },
  });
  connection = joined;
}

/** Keeps the whole thread on one clock: the test's during a test, and between tests a clock at real speed. */
export function putWholeProcessOnClock({ dateFile, socket }: ExecEnvironment): void {
  noteIntervals(new Patches());
  installStandInsForGood();
  runAtRealSpeed(readShift(dateFile));
  follow(currentFollowed);
  listenToRequests(new Patches(), (arrival) => (connection ? connection.add(arrival) : receive(arrival)));
  const onMessage = (message: FromExec): unknown => message.type === 'join' && join(message.channel);
  new Wire<FromExec, ToExec>(socket, onMessage, () => {}).send({ type: 'process', pid: process.pid });
  // A Unix socket does not expose its path after it has connected, so record the path now.
  noteConnections(new Patches());
}
