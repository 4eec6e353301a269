// Small apps and tests, made from a seed. All that happens is in a slot of its own, so the real clock has one order too.
import fc from 'fast-check';

export const SLOT_MS = 600;
const SLOTS = 8;

/** Each gives the code that calls `done` after `ms`. */
const DELAYS: Record<string, (ms: number, at: { outside: string }) => string> = {
  timeout: (ms) => `setTimeout(done, ${ms})`,
  interval: (ms) => `let n = 0; const id = setInterval(() => ++n === 3 && (clearInterval(id), done()), ${ms / 3})`,
  frames: (ms) =>
    `const end = performance.now() + ${ms}; requestAnimationFrame(function next(at) { at < end ? requestAnimationFrame(next) : done() })`,
  date: (ms) =>
    `const end = Date.now() + ${ms}, id = setInterval(() => Date.now() >= end && (clearInterval(id), done()), 30)`,
  animation: (ms) => `box().animate({ opacity: 0 }, ${ms}).finished.then(done)`,
  transition: (ms) =>
    `const p = box(); p.offsetWidth; p.style.cssText = 'transition: opacity ${ms}ms; opacity: 0'; p.ontransitionend = done`,
  signal: (ms) => `(window[Math.random()] = AbortSignal.timeout(${ms})).onabort = done`,
  worker: (ms) =>
    `helper.addEventListener('message', ({ data }) => data === name && done()); helper.postMessage([name, ${ms}])`,
  mock: (ms) => `fetch('/mock?ms=${ms}').then(done)`,
  'local request': (ms) => `fetch('/slow?ms=${ms}').then(done)`,
  'local push': (ms) =>
    `const source = new EventSource('/events?ms=${ms}'); source.onmessage = () => (source.close(), done())`,
  'outside request': (ms, { outside }) => `fetch('${outside}/?ms=${ms}').then(done)`,
  'outside push': (ms, { outside }) =>
    `const socket = new WebSocket('${outside}/?ms=${ms}'); socket.onmessage = () => (socket.close(), done())`,
  'outside poll': (ms, { outside }) =>
    `const end = Date.now() + ${ms}; setTimeout(async function ask() { (await (await fetch('${outside}/date')).json()) >= end ? done() : setTimeout(ask, 30) }, ${ms - 100})`,
};

/** A chain is delays one after another. A step of the test looks half a slot after a slot has begun. */
export const scenarios = fc
  .record({
    slots: fc.shuffledSubarray(
      Array.from({ length: SLOTS }, (_, slot) => slot + 1),
      { minLength: 3, maxLength: 6 },
    ),
    kinds: fc.array(fc.constantFrom(...Object.keys(DELAYS)), { minLength: 6, maxLength: 6 }),
    chains: fc.array(fc.nat(2), { minLength: 6, maxLength: 6 }),
    steps: fc.array(
      fc.record({
        kind: fc.constantFrom('sleep', 'page sleep', 'assert', 'poll', 'too short', 'ask outside'),
        pick: fc.nat(5),
      }),
      { minLength: 2, maxLength: 4 },
    ),
  })
  .map(({ slots, kinds, chains, steps }) => ({
    events: slots
      .toSorted((a, b) => a - b)
      .map((slot, index) => ({ name: `e${index}`, slot, kind: kinds[index], chain: chains[index] })),
    steps,
  }));

export type Scenario = typeof scenarios extends fc.Arbitrary<infer Value> ? Value : never;

export function htmlOf({ events }: Scenario, at) {
  const chains = [0, 1, 2].map((chain) => {
    const own = events.filter((event) => event.chain === chain);
    return own.reduceRight((rest, { name, slot, kind }, index) => {
      const ms = (slot - (own[index - 1]?.slot ?? 0)) * SLOT_MS;
      return `{ const name = '${name}', done = () => { log(name); ${rest} }; ${DELAYS[kind](ms, at)} }`;
    }, '');
  });
  return `<body><script>const seen = [], box = () => document.body.appendChild(document.createElement('p'));
    const log = (name) => (seen.push([name, performance.now() - start]), (box().id = name));
    const helper = new Worker(URL.createObjectURL(new Blob(['onmessage = ({ data }) => setTimeout(postMessage, data[1], data[0]); postMessage(0)'])));
    const isReady = new Promise((resolve) => (helper.onmessage = resolve));
    let start; function begin() { start = performance.now(); ${chains.join('\n')} }</script>`;
}
