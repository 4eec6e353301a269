import { type AsyncHook, createHook, type HookCallbacks } from 'node:async_hooks';
import type { EventLoop } from '../../driver/step-scheduler';
import type { Patches } from '../globals/patches';
import { drainJobs } from '../internals';
import { Timeout } from '../virtual-timeout';
import { liveWorkers } from './running-threads';
import type { ResourceListener } from './tracking';

const CHANNEL_TYPES = new Set(['TCPWRAP', 'PIPEWRAP', 'UDPWRAP', 'MESSAGEPORT']);
const OPEN_CHANNEL = /^(TCP|UDP|MessagePort)/;

/** Newer versions of Node can leave promises out, which is faster. */
export function hookWithoutPromises(callbacks: HookCallbacks): AsyncHook {
  return createHook({ ...callbacks, trackPromises: false } as HookCallbacks);
}

/** Detects whether the event loop has more to do before time may move. */
export class LoopMonitor implements EventLoop {
  hasQueuedWork = false;
  hasChannels = process.getActiveResourcesInfo().some((name) => OPEN_CHANNEL.test(name));
  immediates = 0;
  muted = false;
  private readonly channels = new Set<number>();
  readonly drainJobs = drainJobs;
  /** This hook slows every timer and promise job, so it is off until there is a callback to wait for. */
  private readonly callbacks: AsyncHook;
  private awaitsCallbacks = false;

  /** Without a driver, as in a server, it only passes the events on to the listeners. */
  constructor(listeners: readonly ResourceListener[], hasDriver: boolean, patches: Patches) {
    const waiting = listeners.filter((each) => 'onCallback' in each);
    this.callbacks = hookWithoutPromises({
      before: (id) => {
        for (const each of waiting) each.onCallback!(id);
        if (this.hasChannels && this.channels.has(id)) this.hasQueuedWork = true;
      },
    });
    if (this.hasChannels || liveWorkers.size > 0) this.awaitCallbacks();
    const beginnings = hookWithoutPromises({
      init: (id, type, _trigger, resource) => {
        if (type === 'PROMISE' || this.muted || resource instanceof Timeout) return;
        if (type !== 'Immediate' && type !== 'TickObject') {
          for (const each of listeners) each.onInit?.(id, type, resource);
          if (type !== 'Timeout' || listeners.some((each) => each.awaitsTimer?.())) this.awaitCallbacks();
        }
        if (type === 'Timeout' || !hasDriver) return;
        if (CHANNEL_TYPES.has(type)) {
          this.hasChannels = true;
          this.channels.add(id);
        }
        if (type === 'Immediate') this.immediates++;
        if (type === 'Immediate' || this.hasChannels) this.hasQueuedWork = true;
      },
    }).enable();
    patches.onUndo(() => [beginnings, this.callbacks].forEach((hook) => hook.disable()));
  }

  private awaitCallbacks(): void {
    if (!this.awaitsCallbacks) this.callbacks.enable();
    this.awaitsCallbacks = true;
  }
}
