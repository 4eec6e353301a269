import { LIMITS } from '../../time/limits';
import { clock, engine } from '../clock';
import { dom } from '../dom';
import { real, setup } from '../environment';
import { on } from '../events';
import { afterCall, beforeCall, listen, wrap, wrapAccessor, wrapGetter } from '../patches';
import type { Reading } from '../protocol';
import { state } from '../state';
import type { PageTimer } from '../timer-heap';
import { timers } from '../timers';
import { work } from '../work';

const nextOnPath = (node: Node): Node | null =>
  node instanceof ShadowRoot ? node.host : ((node as Partial<Element>).assignedSlot ?? node.parentNode);

/**
 * CSS animations, transitions and Web Animations follow the clock. Each is slowed almost to a stop, and moved by
 * seeking. A rate of zero would hide the direction, and Playwright's screenshots skip an animation with that rate.
 */
export function followAnimations(): void {
  const SLOWED = 1e-6;
  const MAX_INACTIVE = 200;
  /** Removes the tiny progress that a slowed animation makes in real time. */
  const rounded = (ms: number): number => Math.round(ms * 10) / 10;

  const { prototype } = Animation;
  const original = Object.getOwnPropertyDescriptors(prototype);
  const read = (animation: Animation, key: 'currentTime' | 'playbackRate'): number | null =>
    original[key].get!.call(animation) as number | null;
  const write = (animation: Animation, key: 'currentTime' | 'playbackRate' | 'startTime', value: number): void =>
    original[key].set!.call(animation, value);
  const progressOf = (animation: Animation): number => rounded(read(animation, 'currentTime') ?? 0);
  const readTimeline = Object.getOwnPropertyDescriptor(AnimationTimeline.prototype, 'currentTime')!;
  const realTimeOf = (timeline: AnimationTimeline): number => Number(readTimeline.get!.call(timeline));
  const findInDocument = Reflect.get(Document.prototype, 'getAnimations');
  const findInShadow = Reflect.get(ShadowRoot.prototype, 'getAnimations');

  /** For each animation, the rate that the page has set, and whether it is playing in real time. */
  const known = new WeakMap<Animation, { rate: number; hasRealTimers: boolean }>();
  const active = new Set<Animation>();
  /** Paused and finished animations, which the page may play again after the agent has been removed. */
  let inactive: WeakRef<Animation>[] = [];
  /** For each animation, the events that were still to come at the last check, and since what real time. */
  const expected = new WeakMap<Animation, { events: string; since: number }>();
  const iterationListeners = new WeakSet<EventTarget>();
  let seekedTo = clock.now;
  let eventTimer: PageTimer | undefined;
  let isSearchPlanned = false;
  let areOlderThanClock = setup.arrival !== 'first';

  const timing = (): Reading['animations'] => engine.animationTiming();
  /** While this is true, new animations need no adopting until the next jump. */
  const isLeftToBrowser = (): boolean => engine.trustsAnimationTimes(timing() === 'run alone');
  const hasBrowserTiming = (animation: Animation): boolean =>
    engine.trustsAnimationTimes(known.get(animation)?.hasRealTimers !== false);

  function setRate(animation: Animation, rate: number, wantsRealTime: boolean): void {
    // The browser computes from the start time whether an animation is over, so slowing a finished one would replay it.
    const hasRealTimers =
      wantsRealTime || (animation.playState === 'finished' && known.get(animation)?.hasRealTimers !== false);
    known.set(animation, { rate, hasRealTimers });
    const wanted = hasRealTimers ? rate : rate * SLOWED;
    if (read(animation, 'playbackRate') !== wanted) write(animation, 'playbackRate', wanted);
  }

  function adopt(animation: Animation, rewinds = false): void {
    if (!(animation.timeline instanceof DocumentTimeline)) return;
    const state = known.get(animation);
    if (state) {
      if (state.hasRealTimers === (timing() === 'follow')) setRate(animation, state.rate, !state.hasRealTimers);
      if (active.has(animation) || animation.playState !== 'running') return;
    } else {
      const isRealTime = timing() === 'run alone';
      setRate(animation, read(animation, 'playbackRate')!, isRealTime);
      // Rewind, since the animation began at this instant. Rewinding into its delay would end one that has started.
      const [time, delay] = [read(animation, 'currentTime') ?? 0, animation.effect?.getTiming().delay ?? 0];
      if (rewinds && !isRealTime && animation.playState === 'running') {
        // Chromium sends no events until the compositor has set a start time, which may take several frames.
        if (animation.pending) write(animation, 'startTime', realTimeOf(animation.timeline));
        write(animation, 'currentTime', time < delay ? 0 : Math.max(0, delay));
      }
    }
    active.add(animation);
    work.holdForFrame();
  }

  const adoptFound = (found: Animation[]): void => found.forEach((animation) => adopt(animation, !areOlderThanClock));

  function search(): void {
    for (const root of dom.roots()) adoptFound((root instanceof ShadowRoot ? findInShadow : findInDocument).call(root));
    areOlderThanClock = false;
  }

  function planSearch(): void {
    if (isSearchPlanned || isLeftToBrowser()) return;
    isSearchPlanned = true;
    real.requestAnimationFrame!(() => {
      if (isSearchPlanned) search();
      isSearchPlanned = false;
    });
  }

  /** The event bubbles, and frameworks listen for it at their root, so every ancestor counts. */
  function hasIterationListener(element: Element | null): boolean {
    const path: EventTarget[] = [window];
    for (let node: Node | null = element; node; node = nextOnPath(node)) path.push(node);
    return path.some((target) => {
      const { onanimationiteration, onwebkitanimationiteration } = target as Partial<GlobalEventHandlers>;
      return iterationListeners.has(target) || !!(onanimationiteration ?? onwebkitanimationiteration);
    });
  }

  /** The browser sends events only with a frame, and none while an animation is pending. A jump would merge them. */
  function holdForUnsentEvents(animation: Animation, pointsAhead: number[]): void {
    const isStarting = hasBrowserTiming(animation) && animation.pending;
    const [events, last] = [[isStarting, ...pointsAhead].join(), expected.get(animation)];
    if (events !== last?.events) expected.set(animation, { events, since: real.now() });
    const hasPassedPoint = last ? events !== last.events : hasBrowserTiming(animation);
    // In a document that is out of sight, an animation may never start.
    const mayStart = isStarting && real.now() - expected.get(animation)!.since < LIMITS.uncertainResponseMs;
    if (hasPassedPoint || mayStart) work.holdForFrame();
  }

  /** The virtual time until the animation's next event. */
  function untilNextEvent(animation: Animation): number {
    const { rate, hasRealTimers } = known.get(animation)!;
    const effect = animation.effect as KeyframeEffect | null;
    if (animation.playState !== 'running' || rate === 0 || !effect) return Infinity;
    // Rounding would pass a point that an animation in real time has nearly reached.
    const time = hasRealTimers ? (read(animation, 'currentTime') ?? 0) : progressOf(animation);
    const { delay = 0, duration, activeDuration, endTime, iterations } = effect.getComputedTiming();
    const points = [0, delay, delay + Number(activeDuration), Number(endTime)];
    // An endless animation must not keep moving the clock, unless the page listens for its iterations.
    if (animation instanceof CSSAnimation && (iterations !== Infinity || hasIterationListener(effect.target))) {
      const round = (time - delay + rate * 1e-4) / Number(duration);
      points.push(delay + Number(duration) * (rate > 0 ? Math.floor(round) + 1 : Math.ceil(round) - 1));
    }
    const msUntil = (point: number): number => Math.ceil((point - time) / rate - 1e-6);
    const ahead = points.filter((point) => msUntil(point) > 0);
    holdForUnsentEvents(animation, ahead);
    return Math.min(...ahead.map(msUntil), Number.isFinite(endTime) && ahead.length === 0 ? 1 : Infinity);
  }

  function seekBy(passed: number): void {
    for (const animation of active) {
      if (animation.playState !== 'running') continue;
      const { rate } = known.get(animation)!;
      const time = progressOf(animation) + passed * rate;
      const end = Number(animation.effect?.getComputedTiming().endTime ?? 0);
      write(animation, 'currentTime', rate > 0 ? (end - time < 0.1 ? end : time) : Math.max(0, time));
    }
  }

  function plan(): void {
    let wait = Infinity;
    state.isAnimating = false;
    for (const animation of active) {
      wait = Math.min(wait, untilNextEvent(animation));
      if (animation.playState === 'running') state.isAnimating = true;
      else {
        active.delete(animation);
        inactive = [...inactive.slice(-MAX_INACTIVE), new WeakRef(animation)];
        work.holdForFrame();
      }
    }
    const due = eventTimer?.due ?? Infinity;
    if (Math.abs(due - clock.now - wait) < 1e-6 || due <= clock.now) return;
    timers.clear(eventTimer);
    // The browser sends the events with its next frame.
    const onEventDue = (): void => {
      eventTimer = undefined;
      work.holdForFrame();
    };
    eventTimer = wait === Infinity ? undefined : timers.add('animation', wait, onEventDue);
  }

  on('time', () => {
    const passed = clock.now - seekedTo;
    seekedTo = clock.now;
    if (timing() !== 'run alone') seekBy(passed);
  });
  on('settled', () => {
    search();
    if (active.size > 0 || eventTimer) plan();
  });
  on('offset', (jumpedMs) => {
    search();
    if (jumpedMs > 0) seekBy(jumpedMs);
    applyTiming();
  });
  on('node call', applyTiming);

  function applyTiming(): void {
    seekedTo = clock.now;
    const hasRealTimers = timing() !== 'follow';
    if (hasRealTimers && !isLeftToBrowser()) search();
    for (const animation of active) {
      const state = known.get(animation)!;
      if (state.hasRealTimers !== hasRealTimers) setRate(animation, state.rate, hasRealTimers);
    }
  }

  on('removal', () => {
    isSearchPlanned = false;
    for (const animation of [...active, ...inactive.flatMap((each) => each.deref() ?? [])])
      write(animation, 'playbackRate', known.get(animation)!.rate);
  });
  dom.onMutations(planSearch);
  listen(['pointerover', 'pointerdown', 'focusin', 'change', 'DOMContentLoaded'], planSearch);
  listen(['animationstart', 'transitionrun'], () => isLeftToBrowser() || search());

  beforeCall(EventTarget.prototype, 'addEventListener', (target: EventTarget | undefined, [type]: unknown[]) => {
    if (type === 'animationiteration' || type === 'webkitAnimationIteration') iterationListeners.add(target ?? window);
  });
  afterCall(Element.prototype, 'animate', (animation: Animation) => adopt(animation));
  for (const { prototype } of [Element, Document, ShadowRoot]) afterCall(prototype, 'getAnimations', adoptFound);
  afterCall(prototype, 'play', (_, animation: Animation) => adopt(animation));
  wrap(prototype, 'reverse', (reverse, animation: Animation) => {
    adopt(animation);
    reverse();
    const state = known.get(animation);
    if (state) setRate(animation, -state.rate, state.hasRealTimers);
    adopt(animation);
  });

  // The compositor may take several frames to start an animation.
  wrapGetter(prototype, 'ready', (get, animation: Animation) => {
    const ready = get() as Promise<Animation>;
    if (animation.pending && known.has(animation)) {
      const end = work.hold({ what: 'the start of an animation', longestMs: setup.ioGrace });
      ready.then(end, end);
    }
    return ready;
  });

  function changeRate(change: () => unknown, animation: Animation, [rate]: unknown[]): void {
    const state = known.get(animation);
    if (state && Number.isFinite(Number(rate))) setRate(animation, Number(rate), state.hasRealTimers);
    else change();
  }
  wrap(prototype, 'updatePlaybackRate', changeRate);
  wrapAccessor(prototype, 'playbackRate', {
    get: (get, animation: Animation) => known.get(animation)?.rate ?? get(),
    set: changeRate,
  });
  wrapGetter(prototype, 'currentTime', (get, animation: Animation) => {
    const time = get() as number | null;
    const isSlowed = known.has(animation) && !hasBrowserTiming(animation) && animation.playState === 'running';
    return time !== null && isSlowed ? rounded(time) : time;
  });

  const timeOf = (timeline: AnimationTimeline): number =>
    engine.time.timelineTime(realTimeOf(timeline), realTimeOf(document.timeline));
  wrapGetter(AnimationTimeline.prototype, 'currentTime', (get, timeline: AnimationTimeline) =>
    timeline instanceof DocumentTimeline && get() !== null ? timeOf(timeline) : get(),
  );
  wrapAccessor(prototype, 'startTime', {
    get(get, animation: Animation) {
      const rate = known.get(animation)?.rate;
      if (hasBrowserTiming(animation) && typeof get() === 'number') return Number(get()) + clock.ahead();
      if (get() === null || !rate || !animation.timeline) return get();
      return timeOf(animation.timeline) - progressOf(animation) / rate;
    },
    set(set, animation: Animation, [start]: unknown[]) {
      const { timeline } = animation;
      if (typeof start !== 'number' || !(timeline instanceof DocumentTimeline)) return set();
      if (hasBrowserTiming(animation)) return set([start - clock.ahead()]);
      adopt(animation);
      write(animation, 'startTime', realTimeOf(timeline));
      write(animation, 'currentTime', (timeOf(timeline) - start) * known.get(animation)!.rate);
      return adopt(animation);
    },
  });
}
