import { isReloadSocket } from './dev-servers';

const LOOPBACK = /^(localhost|.*\.localhost|127\.[\d.]+|0\.0\.0\.0|\[::1?\]|\[::ffff:7f.*\])$/;
const WEB_URL = /^(http|ws)s?:\/\//i;
const HOST_AND_PORT = /^([\w.-]+|\[[\da-f:.]+\]):\d{1,5}$/i;

const MOST_REMEMBERED = 1000;
const places = new Map<Peer, string>();

/** Where something is sent: a URL, `host:port`, or the path of a Unix socket. */
export type Peer = string;

export const portOf = ({ port, protocol }: URL): number => Number(port) || (/^(http|ws)s:$/.test(protocol) ? 443 : 80);

export const peerAt = (host: string, port: unknown): Peer =>
  `${host.includes(':') && !host.startsWith('[') ? `[${host}]` : host}:${String(port)}`;

function parse(peer: Peer): URL | undefined {
  const url = HOST_AND_PORT.test(peer) ? `http://${peer}` : peer;
  return WEB_URL.test(url) && URL.canParse(url) ? new URL(url) : undefined;
}

/** `host:port`, as messages name an address. */
export function nameOfPeer(peer: Peer): string {
  const url = parse(peer);
  return url ? `${url.hostname}:${portOf(url)}` : peer;
}

/** `host:port`, with one name for the loopback. */
export function placeOf(peer: Peer): string {
  if (!places.has(peer)) {
    const url = parse(peer);
    if (places.size > MOST_REMEMBERED) places.clear();
    places.set(peer, url ? `${LOOPBACK.test(url.hostname) ? 'localhost' : url.hostname}:${portOf(url)}` : peer);
  }
  return places.get(peer)!;
}

/** Which of the listed servers an address belongs to. */
export function findListed(listed: readonly string[], peer: Peer): string | undefined {
  const place = listed.length > 0 && placeOf(peer);
  return listed.find((each) => placeOf(each) === place);
}

/** Whether an option lists the address. A bare connection has no path, so any entry for its port covers it. */
export function isAmong(entries: readonly string[], peer: Peer): boolean {
  const pathOf = (each: Peer): string => (({ pathname, search }) => pathname + search)(parse(each)!);
  return entries.some(
    (entry) => placeOf(entry) === placeOf(peer) && (!WEB_URL.test(peer) || pathOf(peer).startsWith(pathOf(entry))),
  );
}

/** Whether time does not matter to an address: `timeless` lists it, or its path alone shows a reload socket. */
export const isTimeless = (timeless: readonly string[], peer: Peer): boolean =>
  isAmong(timeless, peer) || isReloadSocket(peer);

export const isAddress = (value: unknown): value is Peer =>
  typeof value === 'string' && !!parse(value) && !value.includes('*');
