import { installStandInsForGood } from '../../node/globals/install';
import { Patches } from '../../node/globals/patches';
// It must hear of the threads that start with the server.
import '../../node/real-work/running-threads';
import { listenToRequests } from '../incoming';
import type * as TestConnections from './test-connections';

/** Puts in place what must be there before the app loads. It changes no behaviour until a marked request comes. */
export function preload(): void {
  let connections: typeof TestConnections | undefined;
  installStandInsForGood();
  listenToRequests(new Patches(), (arrival) => {
    if (arrival.mark) connections ??= require('./test-connections') as typeof TestConnections;
    if (connections) connections.receive(arrival);
    else arrival.deliver();
  });
}
