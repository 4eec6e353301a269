import { EXEC_VARIABLE } from '../../server/channel-folder';
import type { ExecEnvironment } from '../protocol';
import { WholeProcess } from './whole-process';

// `exec` preloads this file into every Node.js thread among its descendants.
const given = process.env[EXEC_VARIABLE];
if (given) new WholeProcess(JSON.parse(given) as ExecEnvironment).start();
