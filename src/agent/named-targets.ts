import { agentOf, readerOf } from './environment';
import { listen, listenForClicks, wrap } from './patches';

/**
 * The browser finds the target of a link, a form or `open()` by `window.name`, which contains the hand-over during a
 * navigation (see `hand-over.ts`). So the target's name is restored first. The next navigation hands over again.
 */
export function keepTargetsFindable(): void {
  const popups = new Set<Window>();
  const [readOpener, readParent] = [readerOf('opener'), readerOf('parent')];

  function restoreNamed(target: string | null): void {
    const name = target || document.querySelector<HTMLBaseElement>('base[target]')?.target;
    if (!name || name.startsWith('_')) return;
    const windows = [window, top, readParent(), readOpener() as Window | null, ...popups];
    const related = new Set(windows.filter((each) => !!each));
    for (const each of related) {
      for (let index = 0; index < each.length; index++) if (each[index]) related.add(each[index]!);
      const agent = agentOf(each);
      if (agent && each.name === name) agent.restoreName();
    }
  }

  const onClick = (node: unknown): unknown =>
    node instanceof Element && node.hasAttribute('href') && restoreNamed(node.getAttribute('target'));
  listenForClicks(onClick);
  listen('submit', ({ target, submitter }: SubmitEvent) =>
    restoreNamed(submitter?.getAttribute('formtarget') ?? (target as Element).getAttribute?.('target')),
  );
  wrap(HTMLFormElement.prototype, 'submit', (submit, form: Element) => {
    restoreNamed(form.getAttribute('target'));
    return submit();
  });
  wrap(window, 'open', (open, _self, [, target = '_blank']: unknown[]) => {
    restoreNamed(String(target));
    const popup = open() as Window | null;
    if (popup) popups.add(popup);
    return popup;
  });
}
