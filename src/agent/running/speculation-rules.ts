import { dom } from '../dom';
import { on } from '../events';
import { state } from '../state';
import { hasLead, isRunningClock } from './clock';
import { delayedRequests } from './delayed-requests';

/** Fetches by speculation rules bypass the gate. So no jump is made while there are rules, and new rules are delayed. */
export function followSpeculationRules(): void {
  const waited = new WeakSet<Element>();
  const findRules = (): Element[] => dom.findAll('script[type=speculationrules i]');

  /** The browser acts on a new script a few microtasks later, and only if the script is still in the document. */
  function takeOutUntilCaughtUp(script: Element, url: string): void {
    const placeholder = document.createComment('');
    waited.add(script);
    state.unknowns.add('speculation rules');
    script.replaceWith(placeholder);
    // The browser reads a script element only once, so a copy is inserted next to the page's own element.
    const copy = document.createElement('script');
    copy.type = 'speculationrules';
    copy.nonce = (script as HTMLScriptElement).nonce;
    copy.append(script.textContent);
    waited.add(copy);
    delayedRequests.add(url, () => placeholder.replaceWith(script, copy));
  }

  on('node call', () => isRunningClock() && findRules().length > 0 && state.unknowns.add('speculation rules'));
  dom.onMutations((records) => {
    if (!hasLead() || !records.some(({ addedNodes }) => addedNodes.length > 0)) return;
    for (const script of findRules().filter((each) => !waited.has(each))) {
      // A rule names its URLs, or matches links, which are mostly of the page's own origin.
      const named = script.textContent.match(/https?:\/\/[^"\s]+/g) ?? [];
      const url = [location.href, ...named].find((each) => URL.canParse(each) && delayedRequests.mustWait(each));
      if (url) takeOutUntilCaughtUp(script, url);
    }
  });
}
