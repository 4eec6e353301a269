import { buildSync } from 'esbuild';
import { expect, test } from '../support/test';

test(
  "a failure names the user's line, shows steps and jumps, folds repeats, and leaves the hooks green",
  { tag: '@ci' },
  async ({ runSpec }) => {
    const contents = `import debounce from 'lodash.debounce';\n\nconst save = debounce(() => {}, 90_000);\nsave();\n(function tick() { setTimeout(tick, 700); })();`;
    const stdin = { contents, sourcefile: 'src/app.js', resolveDir: __dirname };
    const [bundle] = buildSync({ stdin, bundle: true, minify: true, sourcemap: 'inline', write: false }).outputFiles;
    const reporter = `module.exports = class { printsToStdio() { return false; } onStepEnd(_, __, { title, error }) { console.log('STEP ' + title + (error ? ' FAILED' : '')); } }`;
    const { results, output } = await runSpec(
      `test.use({ fakeClock: { mode: 'flow' } });
    test('fails', async ({ page }) => {
      await page.route('**/app.js', (route) => route.fulfill({ path: 'app.js' }));
      await page.route('http://localhost/', (route) => route.fulfill({ contentType: 'text/html', body: '<button>Go</button><script src="app.js"></script>' }));
      await page.goto('http://localhost/');
      await page.getByRole('button').click();
      await page.waitForTimeout(20_000);
      await expect(page.getByText('Never')).toAppearWithin(10);
    });`,
      {
        files: { 'app.js': bundle.text, 'steps.cjs': reporter },
        config: { reporter: [['./steps.cjs'], ['json', { outputFile: 'report.json' }]] },
      },
    );
    const [{ message, picture }] = results;
    expect(message).toMatch(
      /toAppearWithin.*timeout of 700ms.* at \S*src\/app.js:5\n.*timeout of 1m 30s.* at \S*src\/app.js:4\n.*Time was virtual/s,
    );
    expect(output).toMatch(/STEP The clock jumped 20s in \d+ steps, for waitForTimeout\(\)\n/);
    expect(output).toContain('STEP After Hooks\n');
    for (const text of ["click getByRole('button')", 'The clock jumped 20s', 'page timers: 28 more set, 27 more fired'])
      expect(picture).toContain(text);
    expect(picture.match(/<tspan[^>]*fill="#[^5]/g).length).toBeLessThan(20);
  },
);
