import net from 'node:net';
import tls from 'node:tls';
import { section } from '../../../clock/describe-timers';
import { ownChannels } from '../../../node/real-work/local-servers';
import { inCleanScope } from '../../../time/natives';
import { portOf } from '../../../time/places';
import { show } from '../../../time/show';
import { MARK_HEADER, PROBE_HEADER, VERSION } from '../mark';
import type { ProbeAnswer } from '../protocol';
import { parseJson } from '../wire';

/** `absent`: nothing listens. `cut off`: a server closed the connection without an answer. */
type ProbeResult = 'joined' | 'absent' | 'cut off' | Error;

const MOST_HEAD_BYTES = 65_536;
const ANSWER_HEADER = new RegExp(`^${PROBE_HEADER}: (.*)`, 'im');
const HOW_TO_START = `NODE_OPTIONS: '--require playwright-timers/server'`;

/** Uses a bare socket, which HTTP mocks do not intercept. Returns the response's head, or `undefined` if refused. */
function fetchHead(url: URL, mark: string, signal: AbortSignal): Promise<string | undefined> {
  const [host, port] = [url.hostname.replace(/^\[|\]$/g, ''), portOf(url)];
  const socket = new net.Socket();
  ownChannels.add(socket);
  // Browsers resolve `*.localhost` themselves, but the system may not.
  socket.connect({ host: host.endsWith('.localhost') ? 'localhost' : host, port });
  // A test's server seldom has a trusted certificate, and the probe reveals no more than any marked request.
  const stream =
    url.protocol === 'https:'
      ? tls.connect({ socket, rejectUnauthorized: false, ...(!net.isIP(host) && { servername: host }) })
      : socket;
  ownChannels.add(stream);
  signal.addEventListener('abort', () => stream.destroy(), { once: true });
  const headers = [`Host: ${url.host}`, `${MARK_HEADER}: ${mark}`, `${PROBE_HEADER}: 1`, 'Cache-Control: no-cache'];
  stream.write(`GET ${url.pathname} HTTP/1.1\r\n${headers.join('\r\n')}\r\nConnection: close\r\n\r\n`);
  return new Promise((resolve) => {
    let head = '';
    let hasConnected = false;
    socket.on('error', () => {}).once('connect', () => (hasConnected = true));
    stream.on('error', () => {}).once('close', () => resolve(hasConnected ? head : undefined));
    stream.setEncoding('latin1').on('data', (text: string) => {
      head += text;
      if (head.includes('\r\n\r\n') || head.length > MOST_HEAD_BYTES) stream.destroy();
    });
  });
}

export function missingPreload(url: string, symptom: string): Error {
  const remedies = section('What to do', [
    'Restart the server if it was running before the tests began (reuseExistingServer): stop it, and run the tests again.',
    `Without withTimers(), add the preload to the server's webServer entry: env: { ${HOW_TO_START} }`,
    'If you start the server yourself, set the same NODE_OPTIONS for it.',
  ]).join('\n');
  return new Error(`The server at ${url} is in fakeClock.server, but ${symptom}, so it is on real time.\n${remedies}`);
}

/** Checks whether a listed server can follow the clock. Returns an error that explains why if it cannot. */
export async function probe(url: string, mark: string, signal: AbortSignal): Promise<ProbeResult> {
  const head = await inCleanScope(() => fetchHead(new URL(url), mark, signal));
  if (head === undefined) return 'absent';
  if (head === '') return 'cut off';
  const json = parseJson(ANSWER_HEADER.exec(head)?.[1] ?? '');
  if (json === undefined) return missingPreload(url, 'does not have the preload');
  const answer = Object(json) as Partial<ProbeAnswer>;
  if (answer.version !== VERSION) {
    return new Error(
      `The server at ${url} has the preload of playwright-timers ${show(answer.version)}, but the tests have version ${show(VERSION)}. ` +
        `Restart the server if it was running before the upgrade. Otherwise install the same version for both, and start the server with ${HOW_TO_START}.`,
    );
  }
  if (answer.hasJoined) return 'joined';
  return new Error(
    `The server at ${url} has the preload, but cannot reach this test. Run it on the same machine and as the same user, with the same /tmp.`,
  );
}
