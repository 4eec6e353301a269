// Detects changes of the document that a locator or an assertion could notice.
import { SCRIPT_NAME, type ScriptGlobal } from '../recordings/in-page/protocol';
import { dom } from './dom';
import { on } from './events';
import { beforeCall } from './patches';

const NOVEL_CHANGES = 8;

const counts = new WeakMap<object, Map<string, number>>();
let changed: 'novel' | 'repeat' | undefined;
let hasNewLayout = false;

function note(target: object, aspect: string): void {
  const ofTarget = counts.get(target) ?? new Map<string, number>();
  const count = (ofTarget.get(aspect) ?? 0) + 1;
  counts.set(target, ofTarget.set(aspect, count));
  changed = count <= NOVEL_CHANGES ? 'novel' : (changed ?? 'repeat');
  hasNewLayout ||= count <= NOVEL_CHANGES;
}

const isOfText = ({ attributeName, addedNodes, removedNodes }: MutationRecord): boolean =>
  !attributeName && [...addedNodes, ...removedNodes].every((node) => node instanceof Text);

dom.onMutations((records) => {
  for (const record of records) {
    const { target, attributeName } = record;
    // Only a change of style or of an SVG attribute is likely to be one step of many, as in an animation.
    if (attributeName === 'style' || (attributeName && target instanceof SVGElement)) note(target, attributeName);
    else [changed, hasNewLayout] = ['novel', hasNewLayout || !isOfText(record)];
  }
});
for (const method of ['insertRule', 'deleteRule', 'replace', 'replaceSync'])
  beforeCall(globalThis.CSSStyleSheet?.prototype, method, (sheet: object) => note(sheet, method));

// The recording script checks after each timer, since a timer may change what is shown without any mutation.
on('settled', () => {
  if ((globalThis as ScriptGlobal)[Symbol.for(SCRIPT_NAME)]?.check()) changed = 'novel';
});

export const changes = {
  /** How the document has changed since the last call. A `repeat` is a style that has changed several times before. */
  take(): typeof changed {
    dom.flush();
    const result = changed;
    changed = undefined;
    return result;
  },
  /** Whether anything but text or a `repeat` has changed since the last call. */
  takeLayout(): boolean {
    dom.flush();
    const result = hasNewLayout;
    hasNewLayout = false;
    return result;
  },
};
