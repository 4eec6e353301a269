import { installStandInsForGood } from '../../node/globals/install';
import { Patches } from '../../node/globals/patches';
// It must hear of the threads that start with the server.
import '../../node/real-work/running-threads';
import { listenToRequests } from '../incoming';
import type * as Visits from './visits';

/** Puts in place what must be there before the app loads. It changes no behaviour until a marked request comes. */
export function preload(): void {
  let visits: typeof Visits | undefined;
  installStandInsForGood();
  listenToRequests(new Patches(), (arrival) => {
    if (arrival.mark) visits ??= require('./visits') as typeof Visits;
    if (visits) visits.receive(arrival);
    else arrival.deliver();
  });
}
