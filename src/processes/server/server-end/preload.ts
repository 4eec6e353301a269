import { installStandInsForGood } from '../../../node/globals/install';
import { Patches } from '../../../node/globals/patches';
import { noteIntervals } from '../../../node/external/dev-resources';
import { noteConnections } from '../../../node/external/peers';
import { EXEC_VARIABLE } from '../channel-folder';
import { listenToRequests } from '../incoming';
import type * as TestConnections from './test-connections';

// Loaded early, to detect the worker threads that the server creates at start-up.
import '../../../node/real-work/running-threads';

/** Installs the hooks that must exist before the app loads. They change nothing until a marked request arrives. */
export function preload(): void {
  // `exec` has its own preload, which does all of this.
  if (process.env[EXEC_VARIABLE]) return;
  let connections: typeof TestConnections | undefined;
  noteIntervals(new Patches());
  installStandInsForGood();
  // A Unix socket does not expose its path after it has connected, so record the path now.
  noteConnections(new Patches());
  listenToRequests(new Patches(), (arrival) => {
    if (arrival.mark) connections ??= require('./test-connections') as typeof TestConnections;
    if (connections) connections.receive(arrival);
    else arrival.deliver();
  });
}
