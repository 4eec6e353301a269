import type { Cleanups } from './cleanups';
import { real } from './reporter';

/**
 * Returns a test of whether a new document is still waiting for a style sheet in its head. The browser paints
 * nothing until then, so an element that the style sheet hides is never visible.
 */
export function followFirstStyles(cleanups: Cleanups): () => boolean {
  const loaded = new WeakSet<object>();
  let hasRendered = false;
  for (const type of ['load', 'error']) cleanups.listen(document, type, ({ target }: Event) => loaded.add(target!));
  real.requestAnimationFrame(function onFrame() {
    if (document.body) hasRendered = true;
    else if (cleanups.isActive) real.requestAnimationFrame(onFrame);
  });
  const isPending = (link: HTMLLinkElement): boolean =>
    !loaded.has(link) && !link.disabled && !link.relList.contains('alternate') && matchMedia(link.media).matches;
  return () =>
    !hasRendered &&
    document.readyState !== 'complete' &&
    [...(document.head?.querySelectorAll<HTMLLinkElement>('link[rel~=stylesheet i][href]') ?? [])].some(isPending);
}
