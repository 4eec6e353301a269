import type { WorkRegistry } from '../driver/ledger';
import type { Sync } from '../driver/sync';
import type { Reading } from '../agent/protocol';
import type { AttachmentParts } from './attachment';
import type { PageCalls } from './calls';
import type { Contexts } from './contexts';
import type { Expectations } from './expectations';
import type { HiddenPages } from './hidden-pages';
import type { PageReports } from './page-reports';
import type { ExternalContacts } from './running/external-contacts';

/** `Pages` as its two engines see it. They cannot import `Pages` itself, which imports them. */
export interface PageParts extends AttachmentParts {
  readonly ledger: WorkRegistry;
  readonly sync: Sync;
  readonly contexts: Contexts;
  readonly calls: PageCalls;
  readonly reports: PageReports;
  readonly expectations: Expectations;
  readonly hiddenPages: HiddenPages;
  readonly contacts: ExternalContacts;
  reading(): Reading;
}
