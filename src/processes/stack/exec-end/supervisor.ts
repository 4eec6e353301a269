import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import path from 'node:path';
import { folderPrefixOf, processesUnder } from '../../../node/exec-processes';
import { allListeners } from '../../../node/processes';
import { EXEC_VARIABLE, prepareChannel, sharedTmp } from '../../server/channel-folder';
import { withPreload } from '../../server/node-options';
import { VERSION } from '../../server/mark';
import { Wire } from '../../server/wire';
import { LIMITS } from '../../../time/limits';
import { orGiveUp } from '../../../time/natives';
import { ancestors, repositoryOf } from '../ancestry';
import { readShift, runningDate, writeDateFile } from '../date-file';
import { EXEC_PREFIX, type ExecEnvironment, type FromExec, type Hello, flagFileOf, type ToExec } from '../protocol';
import { copyLibrary, environmentFor, findLibrary, makeSharedMemory, sharedMemoryOf } from './faketime';
import { findFaults } from './faults';
import { startKillGuard } from './kill-guard';

type Link = Wire<ToExec, FromExec>;

/** Connects tests to the programs under this `exec`. One test at a time controls their clock. */
export class ClockSupervisor {
  private programPid: number | undefined;
  private readonly socket = prepareChannel(`${EXEC_PREFIX}${randomBytes(8).toString('hex')}`);
  /** A database may run as another user, who must be able to read the date but not to set it. */
  private readonly folder = mkdtempSync(path.join(sharedTmp(), folderPrefixOf(process.pid)));
  private readonly dateFile = path.join(this.folder, 'date');
  private readonly library = findLibrary();
  private readonly server = createServer((socket) => this.accept(socket));
  private readonly hello: Hello;
  private readonly processes = new Map<Link, number>();
  private test: { readonly link: Link; readonly worker: number; channel?: string } | undefined;
  private readonly guard = startKillGuard([this.socket, this.folder]);
  private readonly sharedMemory = new Set<string>();
  private onStart: (() => void) | undefined;

  constructor(command: string) {
    chmodSync(this.folder, 0o755);
    writeDateFile(this.dateFile, runningDate(0));
    const [above, ownUid] = [ancestors(), process.getuid?.()];
    const starter = above.findIndex(({ isPlaywright }) => isPlaywright);
    this.hello = {
      type: 'hello',
      version: VERSION,
      pid: process.pid,
      command,
      ancestors: above.slice(0, Math.max(0, starter)).map(({ pid }) => pid),
      starter: above[starter]?.pid,
      repository: repositoryOf(process.cwd()),
      dateFile: this.dateFile,
      olderSockets: allListeners().flatMap(({ uid, inode }) => (uid && Number(uid) !== ownUid ? inode : [])),
    };
  }

  /** Returns the program's environment. If a running test has started this `exec`, waits until that test has joined. */
  async open(): Promise<NodeJS.ProcessEnv> {
    const { socket, dateFile, library } = this;
    const started = new Promise<void>((resolve) => (this.onStart = resolve));
    await once(this.server.listen(socket).unref(), 'listening');
    if (existsSync(path.join(path.dirname(socket), flagFileOf(this.hello.starter ?? 0))))
      await orGiveUp(started, LIMITS.stuckMs);
    const faketime = library ? environmentFor(copyLibrary(library, this.folder), dateFile) : undefined;
    const shared = faketime && makeSharedMemory(faketime);
    this.noteSharedMemory(/\d+/.exec(shared?.FAKETIME_SHARED ?? '')?.[0]);
    return {
      ...process.env,
      ...faketime,
      ...shared,
      NODE_OPTIONS: withPreload(process.env.NODE_OPTIONS, require.resolve('../process-end/preload'), () => this.folder),
      [EXEC_VARIABLE]: JSON.stringify({ socket, dateFile } satisfies ExecEnvironment),
    };
  }

  setProgram(pid: number): void {
    this.programPid = pid;
    this.guard.write(`kill ${pid}\n`);
    this.noteSharedMemory(pid);
  }

  close(): void {
    this.server.close();
    for (const file of this.sharedMemory) rmSync(file, { force: true });
    // Rename the folder first, since a test may be writing a date into it.
    const old = `${this.folder}.old`;
    if (existsSync(this.folder)) renameSync(this.folder, old);
    rmSync(old, { recursive: true, force: true, maxRetries: 3 });
    this.guard.end('dismiss\n');
  }

  private noteSharedMemory(pid: number | string | undefined): void {
    if (pid === undefined || !this.library) return;
    for (const file of sharedMemoryOf(pid).filter((each) => !this.sharedMemory.has(each))) {
      this.sharedMemory.add(file);
      this.guard.write(`remove ${file}\n`);
    }
  }

  private accept(socket: Socket): void {
    const onMessage = (message: ToExec): void => this.onMessage(link, message);
    const link: Link = new Wire(socket, onMessage, () => this.onClose(link));
    link.send(this.hello);
  }

  private onMessage(link: Link, message: ToExec): void {
    if (message.type === 'process') {
      this.processes.set(link, message.pid);
      if (this.test?.channel) link.send({ type: 'join', channel: this.test.channel });
    } else if (message.type === 'claim') {
      // The claim of a worker's next test may arrive before the connection of its previous test has closed.
      if (this.test && this.test.worker !== message.worker) return link.send({ type: 'refused' });
      this.test = { link, worker: message.worker };
      link.send({ type: 'claimed', processes: [...this.processes.values()] });
    } else if (message.type === 'check') {
      // A process that has changed user creates shared memory of its own.
      for (const pid of processesUnder(process.pid))
        if (sharedMemoryOf(pid).some(existsSync)) this.noteSharedMemory(pid);
      const faults = findFaults(this.programPid, this.hello, this.library, [...this.processes.values()]);
      link.send({ type: 'faults', faults });
    } else if (link === this.test?.link) {
      this.test.channel = message.channel;
      for (const each of this.processes.keys()) each.send({ type: 'join', channel: message.channel });
      this.onStart?.();
    }
  }

  private onClose(link: Link): void {
    this.processes.delete(link);
    if (link !== this.test?.link) return;
    this.test = undefined;
    // A worker that was killed may have left the date paused.
    if (existsSync(this.folder)) writeDateFile(this.dateFile, runningDate(Math.max(0, readShift(this.dateFile))));
  }
}
