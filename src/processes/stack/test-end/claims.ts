import { type FSWatcher, readdirSync, rmSync, watch, writeFileSync } from 'node:fs';
import path from 'node:path';
import { prepareChannel } from '../../server/channel-folder';
import { VERSION } from '../../server/mark';
import { Wire } from '../../server/wire';
import { LIMITS } from '../../../time/limits';
import { inCleanScope, orGiveUp, pause } from '../../../time/natives';
import { show } from '../../../time/show';
import { ancestors, repositoryOf } from '../ancestry';
import { readShift } from '../date-file';
import { EXEC_PREFIX, flagFileOf, type FromExec, type Hello, type ToExec } from '../protocol';

/** A test's connection to one `exec`, which responds to messages in order. */
class ExecLink {
  readonly wire: Wire<FromExec, ToExec>;
  private readonly waiting: ((message?: FromExec) => void)[] = [];
  private isOpen = true;

  constructor(socket: string) {
    const onClose = (): void => {
      this.isOpen = false;
      for (const resolve of this.waiting.splice(0)) resolve();
    };
    this.wire = new Wire(socket, (message: FromExec) => this.waiting.shift()?.(message), onClose);
  }

  /** Returns the next message, or `undefined` if the `exec` has ended or is stuck. */
  async ask(question?: ToExec): Promise<FromExec | undefined> {
    if (!this.isOpen) return undefined;
    if (question) this.wire.send(question);
    return await orGiveUp(new Promise<FromExec | undefined>((resolve) => this.waiting.push(resolve)), LIMITS.stuckMs);
  }
}

/** Returns `undefined` if no `exec` listens at the path. */
async function connect(socket: string): Promise<Pick<Claim, 'link' | 'hello'> | undefined> {
  const link = inCleanScope(() => new ExecLink(socket));
  const hello = await link.ask();
  if (hello?.type === 'hello') return { link, hello };
  link.wire.close();
  return undefined;
}

/** An `exec` whose clock this test controls. */
export interface Claim {
  readonly link: ExecLink;
  readonly hello: Hello;
  /** A pid for each thread of Node.js that will join. */
  readonly processes: readonly number[];
}

let selfAndAncestors: number[] | undefined;

/** An `exec` that Playwright started belongs to that worker or run. Any other belongs to each run in its repository. */
function isOfThisRun({ starter, repository }: Hello): boolean {
  if (starter !== undefined)
    return (selfAndAncestors ??= [process.pid, ...ancestors().map(({ pid }) => pid)]).includes(starter);
  return !repository || repository === (repositoryOf(process.cwd()) ?? repository);
}

/** Finds each `exec` that belongs to this run, including those that start later, and takes control of its clock. */
export class Claims {
  readonly all: Claim[] = [];
  private readonly tried = new Set<string>();
  private readonly flagFile: string;
  private watcher: FSWatcher | undefined;
  private isClosed = false;

  constructor() {
    if (process.platform === 'win32') {
      throw new Error(
        'fakeClock.stack does not work on Windows, since `playwright-timers exec` does not. ' +
          'Use fakeClock.server for a Node.js server, or fakeClock.followers for other programs.',
      );
    }
    this.flagFile = prepareChannel(flagFileOf(process.pid));
  }

  /** The most by which any claimed `exec` is ahead of the real date. */
  get dateShift(): number {
    return Math.max(0, ...this.all.map(({ hello }) => readShift(hello.dateFile)));
  }

  /** Returns the new claims. Throws if an `exec` has another version, or is claimed by another worker. */
  async search(): Promise<Claim[]> {
    const folder = path.dirname(this.flagFile);
    const names = readdirSync(folder).filter((name) => name.startsWith(EXEC_PREFIX) && !this.tried.has(name));
    for (const name of names) this.tried.add(name);
    const claims = await Promise.all(names.map((name) => this.claim(path.join(folder, name))));
    return claims.filter((claim) => !!claim);
  }

  /** Calls `onChange` whenever an `exec` may have started. */
  watch(onChange: () => void): void {
    writeFileSync(this.flagFile, '');
    this.watcher = watch(path.dirname(this.flagFile), (_, name) => name?.startsWith(EXEC_PREFIX) && onChange()).unref();
    onChange();
  }

  close(): void {
    this.isClosed = true;
    this.watcher?.close();
    rmSync(this.flagFile, { force: true });
    for (const { link } of this.all) link.wire.close();
  }

  private async claim(socket: string): Promise<Claim | undefined> {
    let connected = await connect(socket);
    // The socket file of an `exec` that is starting appears a moment before it listens.
    if (!connected && this.watcher) connected = await pause(LIMITS.askAgainMs).then(() => connect(socket));
    if (!connected) return undefined;
    const { link, hello } = connected;
    const isWanted = isOfThisRun(hello) && !this.isClosed;
    const answer =
      isWanted && hello.version === VERSION ? await link.ask({ type: 'claim', worker: process.pid }) : undefined;
    if (answer?.type === 'claimed' && !this.isClosed) {
      this.all.push({ link, hello, processes: answer.processes });
      return this.all.at(-1);
    }
    link.wire.close();
    if (isWanted && hello.version !== VERSION) {
      throw new Error(
        `${hello.command} runs under playwright-timers ${show(hello.version)}, but the tests have ${show(VERSION)}. ` +
          'Restart it if it was running before the upgrade. Otherwise install the same version for both.',
      );
    }
    if (answer?.type !== 'refused') return undefined;
    throw new Error(
      `Another worker has the clock of ${hello.command}, and a process has only one. ` +
        'Run the tests that have `stack` with workers: 1 and one run at a time, or start a stack for each worker from a worker fixture.',
    );
  }
}
