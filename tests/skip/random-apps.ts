// Small apps and tests, made from a seed. Each event has its own slot of time, so the order is fixed on the real clock too.
import fc from 'fast-check';

export const SLOT_MS = 600;
const SLOTS = 8;

/** Each returns the code that calls `done` after `ms`. */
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
  'outside preload': (ms, { outside }) =>
    `const end = Date.now() + ${ms}, href = '${outside}/date?' + name;
    setTimeout(() => document.head.append(Object.assign(document.createElement('link'), { rel: 'preload', as: 'fetch', crossOrigin: '', href,
      onload: async () => setTimeout(done, end - (await (await fetch(href)).json())) })), ${ms - 200})`,
  'outside speculation': (ms, { outside }) =>
    `const end = Date.now() + ${ms}, id = Math.random(), rules = { prefetch: [{ urls: ['${outside}/?id=' + id] }] };
    setTimeout(() => document.head.append(Object.assign(document.createElement('script'), { type: 'speculationrules', text: JSON.stringify(rules) })), ${ms - 300});
    setTimeout(async () => { const seenAt = await (await fetch('${outside}/seen?id=' + id)).json(); setTimeout(done, seenAt && seenAt < end - 400 ? 9999 : end - Date.now()) }, ${ms - 100})`,
  'outside webhook': (ms, { outside }) =>
    `fetch('/until-hook?' + name).then(done); fetch('${outside}/?ms=${ms}&webhook=' + origin + '/hook?' + name, { mode: 'no-cors' })`,
  iteration: (ms) =>
    `const outer = box(); outer.innerHTML = '<p style="animation: fade ${ms}ms infinite"></p>'; outer.addEventListener('animationiteration', () => (outer.remove(), done()))`,
  scroll: (ms) =>
    `const list = box(), end = performance.now() + ${ms}; list.style = 'height: 9px; overflow: auto'; list.innerHTML = '<p style="height: 900px"></p>'; list.scrollTop = 900;
    for (let n = 0; n < 9; n++) list.firstChild.style.color = '#00' + n;
    setTimeout(() => { list.firstChild.style.height = '500px'; list.onscroll = () => setTimeout(done, end - performance.now()) }, ${ms / 2})`,
  'file date': (ms) =>
    `const end = Date.now() + ${ms}; setTimeout(() => setTimeout(done, end - new File([], 'a').lastModified), ${ms / 2})`,
  'entry read late': (ms) =>
    `const end = performance.now() + ${ms}, url = origin + '/slow?' + name + '=0';
    setTimeout(async () => { await (await fetch(url)).text(); setTimeout(() => setTimeout(done, end - 100 - performance.getEntriesByName(url)[0].responseEnd), 100) }, ${ms / 2})`,
  'entry observed': (ms) =>
    `const end = performance.now() + ${ms}, url = origin + '/slow?' + name + '=${ms / 2}';
    new PerformanceObserver((list, observer) => list.getEntriesByName(url).forEach((entry) => (observer.disconnect(), setTimeout(done, end - entry.responseEnd)))).observe({ type: 'resource' });
    fetch(url).then((answer) => answer.text())`,
  refresh: (ms) =>
    `const seconds = Math.floor(${ms - 200} / 1000), frame = box().appendChild(document.createElement('iframe')), end = performance.now() + ${ms};
    frame.src = '/blank'; frame.onload = () => {
      frame.onload = () => (frame.remove(), setTimeout(done, end - performance.now()));
      frame.contentDocument.head.innerHTML = '<meta http-equiv=refresh content="' + seconds + '; url=/blank?next">' }`,
  // A frame hands a new cookie over in its name.
  'named target': (ms) =>
    `const frame = box().appendChild(Object.assign(document.createElement('iframe'), { name, src: '/blank' })), end = performance.now() + ${ms};
    frame.onload = () => setTimeout(() => {
      frame.onload = () => setTimeout(done, end - performance.now());
      frame.contentDocument.cookie = name + '=1; max-age=99'; frame.contentWindow.location = '/slow?ms=9000'; open('/blank?next', name) }, ${ms / 4})`,
};

/** While one of these delays runs, skip mode must not jump, or gains too little to be sure of a jump. */
const IN_REAL_TIME = ['frames', 'date', 'entry observed', 'refresh', 'held pointer', 'type-ahead'];

const LOCAL_DELAYS = Object.keys(DELAYS).filter((kind) => !kind.includes('outside'));
const sixOf = (kinds: string[]) => fc.array(fc.constantFrom(...kinds), { minLength: 6, maxLength: 6 });

/** A chain is delays one after another. A step of the test checks half a slot after a slot has begun. */
export const scenarios = fc
  .record({
    slots: fc.shuffledSubarray(
      Array.from({ length: SLOTS }, (_, slot) => slot + 1),
      { minLength: 3, maxLength: 6 },
    ),
    // Half of the apps use no external service, so that skip mode has to jump in them.
    kinds: fc.oneof(sixOf(Object.keys(DELAYS)), sixOf(LOCAL_DELAYS)),
    chains: fc.array(fc.nat(2), { minLength: 6, maxLength: 6 }),
    steps: fc.array(
      fc.record({
        kind: fc.constantFrom(
          'sleep',
          'page sleep',
          'assert',
          'poll',
          'too short',
          'ask outside',
          'ask an outside program',
          'read dates',
          'held pointer',
          'type-ahead',
        ),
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

/** The steps of the test in their order, each with the name and the slot of the event that it checks for. */
export const stepsOf = ({ steps, events }: Scenario) =>
  steps.map(({ kind, pick }) => ({ ...events[pick % events.length], kind })).toSorted((a, b) => a.slot - b.slot);

/** The slots in which nothing blocks a jump. After contact with an external service, no slot is certain. */
export function idleSlotsOf(scenario: Scenario): number[] {
  const { events } = scenario;
  const chains = [0, 1, 2].map((chain) => events.filter((event) => event.chain === chain));
  const spans = [...chains, stepsOf(scenario)].flatMap((own) =>
    own.map(({ kind, slot }, index) => ({ kind, from: own[index - 1]?.slot ?? 0, to: slot })),
  );
  const isBusy = (slot: number): boolean =>
    spans.some(
      ({ kind, from, to }) =>
        slot >= from && (kind.includes('outside') || (IN_REAL_TIME.includes(kind) && slot <= to + 2)),
    );
  return Array.from({ length: SLOTS }, (_, slot) => slot).filter((slot) => !isBusy(slot));
}

export function htmlOf({ events }: Scenario, at) {
  const chains = [0, 1, 2].map((chain) => {
    const own = events.filter((event) => event.chain === chain);
    return own.reduceRight((rest, { name, slot, kind }, index) => {
      const ms = (slot - (own[index - 1]?.slot ?? 0)) * SLOT_MS;
      return `{ const name = '${name}', done = () => { log(name); ${rest} }; ${DELAYS[kind](ms, at)} }`;
    }, '');
  });
  return `<body><style>@keyframes fade { to { opacity: 0 } }</style>
    <input type="number" value="0" style="position: fixed; top: 0; left: 0; width: 200px; height: 60px; font-size: 40px; border: 0; padding: 0">
    <select style="position: fixed; top: 0; left: 300px"><option>-<option>Austria<option>Belgium</select>
    <script>function Map() {} const seen = [], box = () => document.body.appendChild(document.createElement('div'));
    const readings = [], realClock = window.__pwClock?.builtins.performance ?? performance;
    const readClock = () => readings.push({ at: performance.now() - start, ahead: performance.now() - realClock.now() });
    const log = (name) => (readClock(), seen.push([name, performance.now() - start]), (box().id = name));
    const helper = new Worker(URL.createObjectURL(new Blob(['onmessage = ({ data }) => setTimeout(postMessage, data[1], data[0]); postMessage(0)'])));
    const isReady = new Promise((resolve) => (helper.onmessage = resolve));
    let start; function begin() { start = performance.now(); readClock(); ${chains.join('\n')} }</script>`;
}
