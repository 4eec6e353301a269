import { expect, test } from '@playwright/test';
import { addressEntry, isAmong } from '../../dist/time/places';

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
