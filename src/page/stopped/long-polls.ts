import type { Request } from '@playwright/test';
import { ageOf, type Entry, type Finding, type WorkRegistry } from '../../driver/ledger';
import { LIMITS } from '../../time/limits';
import type { Traffic } from '../traffic';

const portOf = ({ facts }: Entry): number | undefined => facts.request!.address?.port;

/** The reply to a request that sent data may come on an older request to that server, which no longer holds time. */
export function awaitLongPolls(sent: Request, { requests }: Traffic, ledger: WorkRegistry): void {
  const own = requests.get(sent)?.work;
  if (!own || sent.method() === 'GET') return;
  const polls = [...requests].filter(
    ([, { work, response }]) => !response && work.serial < own.serial && portOf(work) === portOf(own),
  );
  if (polls.length === 0) return;
  // Each poll is in the ledger itself, so this entry can end without leaving unknown work.
  const check = (entry: Entry, waitingForClock: ReadonlySet<Entry>): Finding => {
    const hasEnded = polls.some(
      ([poll, { work, response }]) => !!response || waitingForClock.has(work) || !requests.has(poll),
    );
    return hasEnded || ageOf(entry) > LIMITS.uncertainResponseMs ? 'over' : 'busy';
  };
  ledger.begin({ what: 'an answer by a long poll', check });
}
