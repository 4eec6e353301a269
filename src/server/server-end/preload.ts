import { installStandInsForGood } from '../../node/globals/install';
import { Patches } from '../../node/globals/patches';
import { noteConnections } from '../../node/outside/peers';
import { EXEC_VARIABLE } from '../channel-folder';
import { listenToRequests } from '../incoming';
import type * as TestConnections from './test-connections';

// It must hear of the threads that start with the server.
import '../../node/real-work/running-threads';

/** Puts in place what must be there before the app loads. It changes no behaviour until a marked request comes. */
export function preload(): void {
  // Under `exec`, its own preload does all this.
  if (process.env[EXEC_VARIABLE]) return;
  let connections: typeof TestConnections | undefined;
  installStandInsForGood();
  // A Unix socket cannot tell later where it leads.
  noteConnections(new Patches());
  listenToRequests(new Patches(), (arrival) => {
    if (arrival.mark) connections ??= require('./test-connections') as typeof TestConnections;
    if (connections) connections.receive(arrival);
    else arrival.deliver();
  });
}
