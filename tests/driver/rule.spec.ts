import { expect, test } from '@playwright/test';
import { decide } from '../../dist/driver/rule';
import {
  absence,
  advance,
  drain,
  history,
  looks,
  matcher,
  moment,
  node,
  page,
  party,
  state,
  summary,
  wait,
  work,
} from './states';

const busy = (at, terms = {}) => ({ parties: [node(at, { work: [work(terms)] })] });
const skip = { mode: 'skip', isRunning: true };
const flow = { mode: 'flow' };

// prettier-ignore
const TABLES: Record<string, [title: string, given: object, decision: string][]> = {
  'what asks for time': [
    ['a timer in Node, in auto mode', { parties: [node(100)] }, 'move to 100'],
    ['not in manual mode', { mode: 'manual', parties: [node(100)] }, 'rest'],
    ['not in real mode', { mode: 'real', parties: [node(100)] }, 'wait'],
    ['not a timer in a page', { parties: [page(100)] }, 'rest'],
    ['a goal, in any mode', { mode: 'manual', parties: [page(100)], goals: [advance(500)] }, 'move to 100'],
    ['unreferenced timers', { parties: [node(100, { keepsAlive: 'housekeeping' })] }, 'move to 100'],
    ['but only in bursts', { parties: [node(100, { keepsAlive: 'housekeeping' })], ...history({ movesSinceRest: 50 }) }, 'wait'],
    ['not what the test left, in teardown', { parties: [node(100)], ...history({ teardown: { timersSet: 1, idleSince: 0 } }) }, 'wait'],
    ['unless teardown sets a timer', { parties: [node(100)], ...history({ teardown: { timersSet: 0, idleSince: 0 } }) }, 'move to 100'],
    ['or waits idle', { realNow: 500, parties: [node(100)], ...history({ teardown: { timersSet: 1, idleSince: 0 } }) }, 'move to 100'],
  ],
  'what comes first at one instant': [
    ['a due timer', { parties: [page(50), node(0)], hasQueuedWork: true }, 'run 1'],
    ['that of the earlier party', { parties: [page(0), node(0)] }, 'run 0'],
    ['then the event loop', { parties: [node(100)], hasQueuedWork: true }, 'yield'],
    ['then a stale party', { parties: [party({ sync: 'stale' }), node(100)] }, 'run 0'],
    ['a party that is behind, if the others can reach it', { parties: [party({ sync: 'behind', isConnected: true }), node(100)] }, 'run 0'],
    ['and else not', { parties: [party({ sync: 'behind' }), node(100)] }, 'move to 100'],
    ['until a goal ends', { parties: [party({ sync: 'behind' })], goals: [advance(0)] }, 'run 0'],
    ['a look at what has changed', { parties: [node(0)], goals: [matcher(500, looks('now'))] }, 'look'],
    ['a look that is under way', { parties: [node(0)], goals: [matcher(500, looks('under way'))] }, 'wait'],
    ['a look once all has settled', { parties: [node(100)], goals: [wait(500, looks('when settled'))] }, 'look'],
    ['a timer before the limit that is due with it', { parties: [node(0)], goals: [advance(0)] }, 'run 0'],
  ],
  'how far time goes': [
    ['to the nearest timer', { parties: [page(70), node(100)] }, 'move to 70'],
    ['or limit', { parties: [node(100)], goals: [advance(500), matcher(30)] }, 'move to 30'],
    ['past timers, for a jump', { parties: [node(100)], goals: [advance(500, { manner: 'jump' })] }, 'move to 500'],
    ['nowhere while it is held', { parties: [node(100)], isHeld: true }, 'wait'],
    ['which ends a moment', { goals: [moment(16)], isHeld: true }, 'finish'],
    ['runAll ends with the last timeout', { parties: [node(100, { hasTimeouts: false })], goals: [drain()] }, 'finish'],
    ['or at its limit of firings', { parties: [node(100)], goals: [drain({ firingsLeft: 0 })] }, 'finish as endless'],
  ],
  'how long work holds time': [
    ['for ioGrace', { ...busy(100), realNow: 1999 }, 'wait'],
    ['and no longer', { ...busy(100), realNow: 2000 }, 'move to 100'],
    ['or until the timer would really have fired', { ...busy(30_000), realNow: 29_999 }, 'wait'],
    ['counted from when the work began', { ...busy(30_000), now: 29_000, realNow: 29_999 }, 'wait'],
    ['but not what a method has skipped', { ...busy(30_000), now: 29_000, realNow: 2000, ...history({ advancedTo: 29_000 }) }, 'move to 30000'],
    ['up to its own limit', { ...busy(30_000, { longestMs: 10_000 }), realNow: 10_000 }, 'move to 30000'],
    ["a page's work for ioGrace", { ...busy(30_000, { isBrief: true }), realNow: 2000 }, 'move to 30000'],
    ['and in flow mode as any other', { ...busy(30_000, { isBrief: true }), ...flow, realNow: 2000 }, 'wait'],
    ['a chain of work as long as one piece', { ...busy(100, { since: 1999 }), realNow: 2000, ...history({ chainSince: 0 }) }, 'move to 100'],
    ['but a chain of calls for good', { ...busy(100, { since: 1999, chainMs: Infinity }), realNow: 2000, ...history({ chainSince: 0 }) }, 'wait'],
    ['not if it waits for the clock', busy(100, { state: 'waiting for the clock' }), 'move to 100'],
    ['nor if it is unknown', busy(100, { state: 'unknown' }), 'move to 100'],
    ['a real timer only before later timers', busy(100, { delayMs: 50 }), 'wait'],
    ['and not before earlier ones', busy(100, { delayMs: 150 }), 'move to 100'],
    ['an advance waits for the work of its timers', { ...busy(100), goals: [advance(500, { ownsWorkAfter: 0 })] }, 'wait'],
    ['and not for older work', { ...busy(100), goals: [advance(500)] }, 'move to 100'],
    ['unless that asks for it', { ...busy(100, { holdsLaterAdvancesMs: 500 }), goals: [advance(500)] }, 'wait'],
    ['a call that only watches gets ioGrace from a matcher', { realNow: 2000, ...busy(60_000, { awaitsEvent: true }), goals: [matcher(90_000)] }, 'move to 60000'],
    ['a moment waits for none', { ...busy(100), goals: [moment(16)] }, 'move to 16'],
  ],
  'an absence': [
    ['gives work its own timeout too', { ...busy(Infinity), goals: [absence(100)], realNow: 6999 }, 'wait'],
    ['and then names it', { ...busy(Infinity), goals: [absence(100)], realNow: 7000 }, 'move to 100, in doubt of a query'],
    ['names what is unknown at its end', { ...busy(Infinity, { state: 'unknown' }), now: 100, goals: [absence(100)] }, 'finish, in doubt of a query'],
    ['and what time overtakes on the way', { ...busy(50, { state: 'unknown' }), goals: [absence(100)] }, 'move to 50, in doubt of a query'],
    ['but not what waits for the clock', { ...busy(Infinity, { state: 'waiting for the clock' }), now: 100, goals: [absence(100)] }, 'finish'],
    ['nor what is tracked by itself', { ...busy(Infinity, { state: 'unknown', isCovered: true }), now: 100, goals: [absence(100)] }, 'finish'],
  ],
  'skip mode': [
    ['a timer in Node is skipped to', { ...skip, parties: [node(100)] }, 'move to 100'],
    ['one in a page only for a wait', { ...skip, parties: [page(100)] }, 'rest'],
    ['which it may end', { ...skip, parties: [page(100)], goals: [wait(5000)] }, 'move to 100'],
    ['but not after its timeout', { ...skip, parties: [page(9000)], goals: [wait(5000, { looksAt: 100 })] }, 'wait'],
    ['a pause keeps its length', { ...skip, parties: [page(900)], goals: [wait(5000, { looksAt: 100 })] }, 'move to 100'],
    ['and is skipped with no timer, if there is news', { ...skip, goals: [wait(5000, { looksAt: 100, resumesAt: 100 })] }, 'move to 100'],
    ["a matcher's limit is skipped to", { ...skip, goals: [absence(100)] }, 'move to 100'],
    ['a short gap is not', { ...skip, parties: [node(4)] }, 'wait'],
    ['busy work never gives way', { ...skip, ...busy(100), realNow: 1e9 }, 'wait'],
    ['nor does what is unknown', { ...skip, ...busy(100, { state: 'unknown' }) }, 'wait'],
    ['unless it is timeless', { ...skip, ...busy(100, { state: 'unknown', isTimeless: true }) }, 'move to 100'],
    ['timeless work gets ioGrace', { ...skip, ...busy(100, { isTimeless: true }), realNow: 1999 }, 'wait'],
    ['and no more', { ...skip, ...busy(100, { isTimeless: true }), realNow: 2000 }, 'move to 100'],
    ['a stale party is asked first', { ...skip, parties: [party({ sync: 'stale' }), node(100)] }, 'run 0'],
    ['but not beside work', { ...skip, parties: [party({ sync: 'stale' }), node(100, { work: [work()] })] }, 'wait'],
    ['a party that needs notice gets it', { ...skip, parties: [party({ needsNotice: true }), node(100)] }, 'run 0'],
  ],
  'flow mode': [
    ['a wait moves time to the next timer', { ...flow, parties: [page(100)], goals: [wait(5000)] }, 'move to 100'],
    ['a call that is not waiting does not', { ...flow, parties: [page(100)], goals: [wait(5000, { wantsTime: false })] }, 'wait'],
    ['its timeout is no reason to jump', { ...flow, parties: [page(9000)], goals: [wait(5000)] }, 'wait'],
    ['so time passes at its real pace', { ...flow, goals: [wait(5000)], realNow: 600, ...history({ standing: { at: 0, since: 0 } }) }, 'move to 600'],
    ['as it does with no wait', { ...flow, parties: [page(900)], realNow: 600, ...history({ standing: { at: 0, since: 0 } }) }, 'move to 600'],
    ['and beside a player', { ...flow, parties: [page(900, { work: [work({ state: 'unknown', runsInRealTime: true })] })], goals: [wait(5000)], realNow: 30, ...history({ standing: { at: 0, since: 0 } }) }, 'move to 30'],
    ['a poll looks when its pause ends', { ...flow, parties: [page(900)], goals: [wait(5000, { looksAt: 250 })] }, 'move to 250'],
  ],
};

for (const [subject, rows] of Object.entries(TABLES)) {
  test(subject, () => {
    const decisions = rows.map(([title, given]) => `${title}: ${summary(decide(state(given)))}`);
    expect(decisions).toEqual(rows.map(([title, , decision]) => `${title}: ${decision}`));
  });
}
