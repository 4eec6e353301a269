import type { Request } from '@playwright/test';
import { implOf } from './impl';

/** The real epoch milliseconds at which the browser began a request. `request.timing()` has them only after the response. */
export function startTimeOf(request: Request): number | undefined {
  return implOf<{ wallTimeMs?(): number | undefined }>(request)?.wallTimeMs?.();
}
