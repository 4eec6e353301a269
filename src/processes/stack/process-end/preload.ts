import { EXEC_VARIABLE } from '../../server/channel-folder';
import type { ExecEnvironment } from '../protocol';
import { putWholeProcessOnClock } from './whole-process';

// `exec` preloads this file into every Node.js thread among its descendants.
const given = process.env[EXEC_VARIABLE];
if (given) putWholeProcessOnClock(JSON.parse(given) as ExecEnvironment);
