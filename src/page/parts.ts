import type { Sync } from '../driver/status';
import type { Reading } from '../agent/protocol';
import type { AttachmentParts } from './attachment';
import type { PageCalls } from './calls';
import type { Contexts } from './contexts';
import type { Expectations } from './expectations';
import type { PageReports } from './page-reports';
import type { AppSockets } from './running/app-sockets';
import type { ExternalAccess, ExternalContacts } from './running/external-contacts';
import type { RealTimeAnimations } from './stopped/real-time-animations';

/** `Pages` as its two engines see it. They cannot import `Pages` itself, which imports them. */
export interface PageParts extends AttachmentParts {
  readonly sync: Sync;
  readonly contexts: Contexts;
  readonly calls: PageCalls;
  readonly reports: PageReports;
  readonly expectations: Expectations;
  readonly external: ExternalAccess;
  readonly appSockets: AppSockets;
  readonly contacts: ExternalContacts;
  readonly animations: RealTimeAnimations;
  reading(): Reading;
}
