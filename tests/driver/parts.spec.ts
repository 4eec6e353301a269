import { expect, test } from '@playwright/test';
import fc from 'fast-check';
import { OwedReplies } from '../../dist/driver/owed-replies';
import { readCookie } from '../../dist/page/cookie-header';
import { byFiringOrder, TimerHeap } from '../../src/agent/timer-heap';

/**
 * `>x` sends, `<x` receives, `.` lets 30 ms pass, and `...` lets the grace run out. Gives how each message that is still
 * open is held.
 */
function owedAfter(script: string, waitMs?: number) {
  let realNow = 0;
  const open = new Set<{ prospect: string }>();
  const hold = (prospect) => {
    const entry = { prospect };
    open.add(entry);
    return () => void open.delete(entry);
  };
  const owed = new OwedReplies({ now: () => realNow, realNow: () => realNow, graceMs: () => 100, waitMs, hold });
  for (const step of script.split(' ')) {
    if (step === '...') realNow += 100;
    else if (step === '.') realNow += 30;
    else if (step[0] === '>') owed.sent(step.slice(1));
    else owed.received('oldest', step.slice(1));
  }
  return [...open].map(({ prospect }) => prospect).join(' ');
}

test('which messages are waited for', () => {
  const rows = {
    '>get': 'new',
    '>get <row': '',
    '>get <row >get': 'answered',
    '>log1 ... >log2 >log3': 'new unawaited',
    '>log ... >get': 'new new',
    '>aa >bb >cc ... >dd': 'new new new unawaited',
    '>get ... <row >get': 'answered',
    '<ping >pong ... <ping >pong': 'new unawaited',
  };
  expect(Object.fromEntries(Object.keys(rows).map((script) => [script, owedAfter(script)]))).toEqual(rows);
});

test('a reply answers the oldest message that time still waits for', () => {
  // The message that stays open is `new` if it is `log`, and `answered` if it is `get`.
  const script = '>get <row >log . >get <row';
  expect([owedAfter(script), owedAfter(script, 31), owedAfter(script, 30)]).toEqual(['answered', 'answered', 'new']);
  expect(owedAfter('>slow . <row', 30)).toBe('');
});

test('a cookie is its name, domain and path, and has only the dates of RFC 6265', () => {
  const read = (text) => {
    const { name, domain, path, expires } = readCookie(text, 'http://app.example.test/shop/cart')!;
    return [name, domain, path, Number(expires) || undefined];
  };
  expect(
    [
      'a=1',
      'a=1; Domain=.Example.test; Path=/',
      'a=1; expires=2001-01-01T00:00:00Z',
      'a=1; expires=Thu, 01-Jan-70 00:00:10 GMT',
    ].map(read),
  ).toEqual([
    ['a', 'app.example.test', '/shop', undefined],
    ['a', '.example.test', '/', undefined],
    ['a', 'app.example.test', '/shop', undefined],
    ['a', 'app.example.test', '/shop', 10_000],
  ]);
});

test("the page's heap keeps firing order through any removals", () => {
  const property = fc.property(fc.array(fc.tuple(fc.nat(20), fc.boolean()), { maxLength: 60 }), (rows) => {
    const heap = new TimerHeap();
    const timers = rows.map(([due], order) => ({ due, order, place: -1 }));
    // The heap drops its order when many changes go unread, so some of the changes are read and some are not.
    function change(how: 'add' | 'remove', timer) {
      heap[how](timer);
      if (timer.due % 4 > 0) heap.soonest(1);
    }
    for (const timer of timers) change('add', timer);
    for (const timer of timers) if (rows[timer.order][1]) change('remove', timer);
    const left = timers.filter(({ order }) => !rows[order][1]).sort(byFiringOrder);
    return (
      heap
        .soonest(Infinity)
        .map(({ order }) => order)
        .join() === left.map(({ order }) => order).join()
    );
  });
  expect(fc.check(property, { seed: 2026, numRuns: 500 }).failed).toBe(false);
});
