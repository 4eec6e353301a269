import { expect, test } from '@playwright/test';
import { isReloadSocket } from '../../dist/time/dev-servers';
import { addressEntry } from '../../dist/time/check-options';
import { isAmong } from '../../dist/time/places';

test('what an entry of timeless covers', () => {
  const rows: [entry: string, peer: string, covers: boolean][] = [
    ['http://localhost:5173', 'ws://127.0.0.1:5173/?token=1', true],
    ['http://localhost:5173', 'http://localhost:51730/', false],
    ['https://example.test', 'wss://example.test/live', true],
    ['https://example.test', 'http://example.test/', false],
    ['https://example.test', 'https://example.test.other.test/', false],
    ['http://localhost:3000/_next/', 'http://localhost:3000/_next/hmr', true],
    ['http://localhost:3000/_next/', 'http://localhost:3000/api', false],
    ['localhost:5432', '[::1]:5432', true],
    ['db.test:5432', 'localhost:5432', false],
  ];
  expect(rows.map(([entry, peer]) => [entry, peer, isAmong([entry], peer)])).toEqual(rows);
});

test('a bad entry is refused by its value', () => {
  for (const bad of [5173, '', 'localhost', '/hmr', 'http://', 'localhost:99999', 'http://*.test', 'ftp://host:21'])
    expect(() => addressEntry(bad, 'timeless[0]')).toThrow(`but is ${typeof bad === 'string' ? `'${bad}'` : bad}.`);
});

test('what is a reload socket', () => {
  const [hot, hash] = ['{"type":"hot"}', '{"type":"hash","data":"0123456789abcdef0123"}'];
  const inSockJs = (...messages: string[]) => `o${messages.map((each) => `a${JSON.stringify([each])}`).join('')}`;
  const rows: [path: string, protocols: unknown, messages: string, isReload: boolean][] = [
    ['/?token=a', 'vite-hmr', '', true],
    ['/base/', ['vite-ping'], '', true],
    ['/_next/hmr?id=a', undefined, '', true],
    ['/base/_next/webpack-hmr', undefined, '', true],
    ['/ng-cli-ws', undefined, '', true],
    ['/__webpack_hmr', undefined, '', true],
    ['/ws', undefined, `${hot}{"type":"liveReload"}${hash}`, true],
    ['/ws/123/abc/websocket', undefined, inSockJs(hot, hash), true],
    ['/sockjs-node', undefined, `{"type":"log-level","data":"none"}${hash}`, true],

    ['/?token=a', undefined, '', false],
    ['/', ['chat', 'vite-hmr'], '', false],
    ['/', 'invite-hmr', '', false],
    ['/hmr', undefined, '', false],
    ['/_next/hmr/chat', undefined, '', false],
    ['/chat?from=/_next/hmr', undefined, '', false],
    ['/ws', undefined, '', false],
    ['/ws', undefined, hot, false],
    ['/ws', undefined, hash, false],
    ['/ws', undefined, `{"type":"welcome"}${hot}${hash}`, false],
    ['/chat', undefined, hot + hash, false],
    ['/sockjs-node/123/abc/websocket', undefined, inSockJs('Hello'), false],
  ];
  for (const [path, protocols, messages, isReload] of rows)
    expect.soft(isReloadSocket(`ws://localhost:3000${path}`, protocols, messages), path + messages).toBe(isReload);
  expect(isReloadSocket('http://ng-cli-ws')).toBe(false);
});
