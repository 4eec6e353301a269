// There is no Chromium for Wine. This starts one of Linux for each connection from tests/windows/browser-relay.cjs.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { chromium } from '@playwright/test';

const PROFILE = '--user-data-dir=';

/** The program and the arguments with which Playwright launches Chromium, but for the profile. */
async function launchCommand() {
  const browser = await chromium.launchServer({ executablePath: process.env.CHROMIUM_PATH, host: '127.0.0.1' });
  const command = browser.process().spawnargs.filter((each) => !each.startsWith(PROFILE));
  await browser.close();
  return command;
}

/** Returns the server, which listens on loopback. */
export async function serveBrowsers() {
  const [program, ...args] = await launchCommand();
  const server = net.createServer({ noDelay: true }, (socket) => {
    const profile = fs.mkdtempSync(path.join(os.tmpdir(), 'playwright-timers-profile-'));
    const browser = spawn(program, [...args, PROFILE + profile], {
      stdio: ['ignore', 'ignore', 'ignore', 'pipe', 'pipe'],
    });
    const [commands, replies] = browser.stdio.slice(3);
    // Either end may be killed. Chromium exits when its pipe of commands ends.
    for (const stream of [socket, commands, replies]) stream.on('error', () => {});
    socket.once('close', () => commands.end()).pipe(commands);
    replies.pipe(socket);
    browser.once('close', () => fs.rmSync(profile, { recursive: true, force: true, maxRetries: 5 }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server;
}
