import { expect } from '../support/test';
import { IMPORTS, test } from './support';

test(
  'tests run again alone, whatever their titles, which --test-list could not do',
  { tag: '@ci' },
  async ({ command }) => {
    const { stderr, stdout } = await command(
      {
        'a.spec.mjs': `${IMPORTS} const isReal = process.env.PLAYWRIGHT_TIMERS_OVERRIDE === 'false';
        for (const title of ['a › b', ' padded ', 'two\\nlines', 'group']) test(title, () => expect(isReal).toBe(true));
        test.describe('group', () => test('agrees', () => {}));`,
      },
      'compare',
    );
    expect(stderr).toMatch(/Again on the real clock: 4 tests .*Again in skip mode: 4 tests /s);
    expect(stdout).toContain('4 results of 5 differ.');
  },
);
