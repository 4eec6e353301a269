import { connectionOf } from './channel';

/** The counterpart of a client object in Playwright's server, if that server is in this process. */
export function implOf<Impl>(object: object): Impl | undefined {
  try {
    return connectionOf(object)?.toImpl?.(object) as Impl | undefined;
  } catch {
    return undefined;
  }
}
