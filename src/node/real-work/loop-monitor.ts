import { type AsyncHook, createHook, type HookCallbacks } from 'node:async_hooks';
import { promiseHooks } from 'node:v8';
import type { EventLoop } from '../../driver/step-scheduler';
import type { ResourceListener } from './tracking';

const CHANNEL_TYPES = new Set(['TCPWRAP', 'PIPEWRAP', 'UDPWRAP', 'MESSAGEPORT']);
const OPEN_CHANNEL = /^(TCP|UDP|MessagePort)/;

/** Sees whether the event loop has more to do before time may move. */
export class LoopMonitor implements EventLoop {
  stirred = false;
  hasJobs = false;
  hasChannels = process.getActiveResourcesInfo().some((name) => OPEN_CHANNEL.test(name));
  muted = false;
  private readonly channels = new Set<number>();
  private readonly hook: AsyncHook;
  private readonly stopPromiseHooks: (() => void) | undefined;

  /** Where no driver runs, as in a server, only the listeners are served. */
  constructor(listeners: readonly ResourceListener[], hasDriver: boolean) {
    const callbacks: HookCallbacks & { trackPromises: boolean } = {
      trackPromises: false,
      init: (id, type, _trigger, resource) => {
        if (type === 'PROMISE' || this.muted) return;
        if (type !== 'Immediate' && type !== 'TickObject')
          for (const each of listeners) each.onInit(id, type, resource);
        if (type === 'Timeout' || !hasDriver) return;
        this.hasJobs = true;
        if (CHANNEL_TYPES.has(type)) {
          this.hasChannels = true;
          this.channels.add(id);
        }
        if (type === 'Immediate' || this.hasChannels) this.stirred = true;
      },
      before: (id) => {
        for (const each of listeners) each.onCallback?.(id);
        if (this.hasChannels && this.channels.has(id)) this.stirred = true;
      },
    };
    this.hook = createHook(callbacks).enable();
    // A job is queued only by making a promise, or by resolving one.
    const onPromise = (): void => void (this.hasJobs = true);
    if (hasDriver)
      this.stopPromiseHooks = promiseHooks.createHook({ init: onPromise, settled: onPromise }) as () => void;
  }

  stop(): void {
    this.hook.disable();
    this.stopPromiseHooks?.();
  }
}
