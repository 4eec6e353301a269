import { wrapGetter } from '../patches';
import type { Hold } from '../protocol';
import { holdForMethods, holdForPromises } from '../work';

/** The browser answers these itself. */
const ANSWERED = /^(clipboard|permissions|storage|storageBuckets|mediaCapabilities|userAgentData|gpu|wakeLock)$/;
/** These may wait for a user or a device, and then never answer. */
const ASKING = /^(mediaDevices|credentials|keyboard|usb|hid|serial|bluetooth|xr)$/;

/** Each question to one of the browser's services holds time. A service is patched when a page first asks for it. */
export function holdForServices(): void {
  const prototype = Object.getPrototypeOf(navigator) as object;
  for (const name of Object.keys(prototype).filter((key) => ANSWERED.test(key) || ASKING.test(key))) {
    const hold: Hold = { what: `an answer of navigator.${name}`, isUnsure: ASKING.test(name) };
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
