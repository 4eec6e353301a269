import { EXEC_VARIABLE } from '../../server/channel-folder';
import type { ExecEnvironment } from '../protocol';
import { WholeProcess } from './whole-process';

// `exec` has every thread of Node.js below it load this first.
const given = process.env[EXEC_VARIABLE];
if (given) new WholeProcess(JSON.parse(given) as ExecEnvironment).start();
