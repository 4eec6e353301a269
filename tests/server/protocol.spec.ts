import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from '@playwright/test';
import { VERSION } from '../../dist/processes/server/mark';

/** The digest of the messages' types under each protocol number. */
const DIGESTS = { 4: 'd7ddd279beb7' };

test('the types of the messages change only with a new protocol number', () => {
  const source = ['server', 'stack']
    .map((folder) => fs.readFileSync(path.join(__dirname, '../../src/processes', folder, 'protocol.ts'), 'utf8'))
    .join('');
  const code = source.replace(/\/\*[^]*?\*\/|\/\/.*|^import [^;]*;/gm, '').replace(/\s/g, '');
  expect(
    createHash('sha256').update(code).digest('hex').slice(0, 12),
    'Raise PROTOCOL in src/processes/server/mark.ts, and add the new digest to DIGESTS',
  ).toBe(DIGESTS[/\+protocol\.(\d+)$/.exec(VERSION)![1]]);
});
