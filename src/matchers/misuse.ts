import { show } from '../time/show';

/** The error for a subject that a matcher cannot work on. It is thrown, so that it fails under `.not` too. */
export function wrongSubject(matcher: string, needs: string, subject: unknown, remedy = ''): TypeError {
  return new TypeError(`${matcher}() needs ${needs}, but got ${show(subject)}. ${remedy}`.trimEnd());
}
