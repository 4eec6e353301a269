// Sets up Wine and Node.js for Windows. Both are kept in .scratch/ for the next run.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { stop, succeeds } from '../shell.mjs';
import { scratch } from '../suites.mjs';
import { installFromDebian, onPath } from '../system-programs.mjs';

const NODE = 'nodejs=22';

const prefix = path.join(scratch, 'windows/prefix');
export const driveC = path.join(prefix, 'drive_c');
/** The path has a space, like the one that Node's own installer uses. */
const NODE_FOLDER = 'Program Files/nodejs';

export const onWindows = (file) => path.win32.join('C:', path.relative(driveC, file));
export const nodeExe = path.join(driveC, NODE_FOLDER, 'node.exe');

export const wineEnv = {
  WINEPREFIX: prefix,
  WINEPATH: onWindows(path.dirname(nodeExe)),
  WINEDEBUG: '-all',
  // Wine would offer to download .NET and a browser engine, and would add entries to the desktop's menu.
  WINEDLLOVERRIDES: 'mscoree,mshtml,winemenubuilder.exe=',
};

const inPrefix = (command, args) => succeeds(command, args, { env: { ...process.env, ...wineEnv }, stdio: 'ignore' });

/** Finds this prefix's Wine programs by their environment. It reads the last thread, since the main thread may have ended. */
function isInPrefix(pid) {
  try {
    const environOf = (thread) => fs.readFileSync(`/proc/${pid}/task/${thread}/environ`, 'utf8').split('\0');
    return environOf(fs.readdirSync(`/proc/${pid}/task`).at(-1)).includes(`WINEPREFIX=${prefix}`);
  } catch {
    return false;
  }
}

/**
 * Runs `work` with a server of Wine's, and leaves no program of the prefix running. If the server crashes, Wine's programs
 * would wait for it for ever, so they are ended too.
 */
export async function withWineServer(work) {
  // A run that was killed may have left its server.
  inPrefix('wineserver', ['--kill']);
  const server = spawn('wineserver', ['--foreground', '--persistent'], {
    env: { ...process.env, ...wineEnv },
    stdio: 'inherit',
  });
  let isStopping = false;
  const ended = once(server, 'exit').then(() => {
    if (isStopping) return;
    console.error(`Wine's server has ended during the run. That is a fault of Wine's, and the tests have no result.`);
    for (const pid of fs.readdirSync('/proc').filter(Number).filter(isInPrefix))
      succeeds('sh', ['-c', `kill -KILL ${pid}`], { stdio: 'ignore' });
  });
  try {
    return await work();
  } finally {
    isStopping = true;
    inPrefix('wineserver', ['--kill']);
    await ended;
  }
}

function installWine() {
  if (onPath(['wine'])) return;
  installFromDebian('--no-install-recommends', 'wine', 'wine64');
  if (!onPath(['wine'])) stop('No Wine could be found or installed. Install it, and put `wine` on the PATH.');
}

function downloadNode() {
  const folder = path.join(scratch, 'windows/node');
  if (fs.existsSync(path.join(folder, 'node.exe'))) return folder;
  if (!onPath(['micromamba'])) {
    stop(
      `Node.js for Windows is installed with micromamba, which is not on the PATH. Install micromamba, or put a node.exe of version 22 in ${folder}.`,
    );
  }
  console.log(`Installing conda-forge's ${NODE} for Windows.`);
  const from = ['--platform=win-64', '--override-channels', '--channel=conda-forge'];
  if (!succeeds('micromamba', ['create', '--yes', '--quiet', '--prefix', folder, ...from, NODE]))
    stop(`micromamba could not install ${NODE} for Windows.`);
  return folder;
}

export const CAN_RUN_WINE = process.platform === 'linux' && process.arch === 'x64';

export function setUpWine() {
  if (!CAN_RUN_WINE) stop('`npm run test:windows` needs Linux on x64. On Windows itself, run `npm test`.');
  installWine();
  // node.exe is copied last, so a set-up that was interrupted is done again.
  if (fs.existsSync(nodeExe)) return;
  const downloaded = downloadNode();
  console.log('Setting up Wine.');
  fs.mkdirSync(prefix, { recursive: true });
  // Node.js refuses to start on the older Windows that Wine claims to be.
  if (!inPrefix('wine', ['winecfg', '-v', 'win10'])) stop(`Wine could not set up ${prefix}. Remove it, and try again.`);
  inPrefix('wineserver', ['--wait']);
  // Drive Z: is a link to the root of the file system. Without it, the tests find only what has been copied.
  fs.rmSync(path.join(prefix, 'dosdevices/z:'), { force: true });
  fs.cpSync(path.join(downloaded, 'node.exe'), nodeExe);
}
