// Load this before a server's own code, by `--require` or `--import`. The requests of a test with `fakeClock.server` then
// run on that test's clock. Keep it out of production.
import { preload } from './processes/server/server-end/preload';

preload();
