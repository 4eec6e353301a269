import { wrapGetter } from '../patches';
import type { Hold } from '../protocol';
import { holdForMethods, holdForPromises } from '../work';

/** Services that the browser answers by itself. */
const ALWAYS_ANSWER = /^(clipboard|permissions|storage|storageBuckets|mediaCapabilities|userAgentData|gpu|wakeLock)$/;
/** Services that may wait for a user or a device, and so may never answer. */
const MAY_NEVER_ANSWER = /^(mediaDevices|credentials|keyboard|usb|hid|serial|bluetooth|xr)$/;

/** Each call to a service of `navigator` holds time. A service is patched when the page first reads it. */
export function holdForServices(): void {
  const prototype = Object.getPrototypeOf(navigator) as object;
  for (const name of Object.keys(prototype).filter((key) => ALWAYS_ANSWER.test(key) || MAY_NEVER_ANSWER.test(key))) {
    const hold: Hold = { what: `an answer of navigator.${name}`, isUnsure: MAY_NEVER_ANSWER.test(name) };
    let isPatched = false;
    wrapGetter(prototype, name, (get) => {
      const service = get();
      if (service && !isPatched) {
        holdForPromises(Object.getPrototypeOf(service) as object, hold);
        if (name === 'clipboard') holdForMethods('ClipboardItem', 'the clipboard');
      }
      isPatched = true;
      return service;
    });
  }
}
