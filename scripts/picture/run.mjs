// Runs a test that fails, and saves its picture for the README.
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { root } from '../shell.mjs';
import { runSuite } from '../suites.mjs';

const { suites } = runSuite('scripts/picture/playwright.config.ts');
const { body } = suites[0].specs[0].tests[0].results[0].attachments.find(({ name }) => name === 'timeline');
writeFileSync(path.join(root, 'docs/timeline.svg'), Buffer.from(body, 'base64'));
console.log('That failure is the point. Its picture is now in docs/timeline.svg.');
