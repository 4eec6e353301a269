import { dom } from '../dom';
import { isDocument, readerOf } from '../environment';

/** In a larger document, measuring every box would cost more than a check from Node. */
const MAX_BOXES = 500;
const [readScrollX, readScrollY] = [readerOf('scrollX'), readerOf('scrollY')];
const lastSnapshots = new Map<boolean, string>();
let elements: Element[] | undefined;

dom.onMutations((records) => {
  if (records.some(({ type }) => type === 'childList')) elements = undefined;
});

function stateOf(element: Element, withBox: boolean): string {
  const { checked, indeterminate, value, selected } = element as Partial<HTMLInputElement & HTMLOptionElement>;
  const isVisible = element.checkVisibility?.({ visibilityProperty: true });
  const control = value === undefined ? '' : `${checked},${indeterminate},${selected},${value}`;
  if (!withBox || !isVisible) return `${isVisible}${control}`;
  const { x, y, width, height } = element.getBoundingClientRect();
  return `${x},${y},${width},${height}${control}`;
}

/** Whether the document looks different than at the last call, which it can without any mutation. */
export function hasAppearanceChanged(withLayout: boolean): boolean {
  if (!isDocument) return false;
  elements ??= dom.findAll('*');
  const withBoxes = withLayout && elements.length <= MAX_BOXES;
  const focus = dom.roots().map(({ activeElement }) => elements!.indexOf(activeElement!));
  let snapshot = `${location.href} ${focus.join()} ${withLayout ? `${readScrollX()},${readScrollY()}` : ''}`;
  for (const element of elements) snapshot += stateOf(element, withBoxes);
  const last = lastSnapshots.get(withLayout);
  lastSnapshots.set(withLayout, snapshot);
  return snapshot !== last;
}
