import { existsSync } from 'node:fs';
import { stop, succeeds } from './shell.mjs';
import { installFromDebian, onPath } from './system-programs.mjs';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];

const SHELL = 'chromium-headless-shell';

/** Returns the path of a Chromium, and installs one if there is none. The headless shell opens a page twice as fast. */
export async function findChromium({ prefersShell }) {
  const given = process.env.CHROMIUM_PATH;
  if (given) return existsSync(given) ? given : stop(`CHROMIUM_PATH is ${given}, which does not exist.`);

  const { chromium } = await import('@playwright/test');
  const find = () => (prefersShell && onPath([SHELL])) || [chromium.executablePath()].find(existsSync) || onPath(NAMES);
  if (find()) return find();

  console.log(`No Chromium found. Trying Playwright's installer.`);
  succeeds('npx', ['playwright', 'install', '--no-shell', 'chromium'], { stdio: 'ignore', timeout: 180_000 });
  if (find()) return find();

  console.log('That did not work.');
  installFromDebian(prefersShell ? SHELL : 'chromium');
  return find() ?? stop('No Chromium could be found or installed. Install one, and set CHROMIUM_PATH to it.');
}
