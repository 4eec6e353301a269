import fs from 'node:fs';
import path from 'node:path';
import { timingMatchers } from 'playwright-timers';
import { root, writeFiles } from '../support/child';
import { startLanguageServer } from '../support/language-server';
import { ciUnless, expect, test } from '../support/test';

const HEADER = [
  `import { expect as base, mergeExpects } from '@playwright/test';`,
  `import { expect, timingMatchers } from 'playwright-timers';`,
  `const theirs = base.extend({ toBeEven: (n: number) => ({ pass: n % 2 === 0, message: () => 'odd' }) });`,
  `declare const subjects: { [Name in keyof typeof timingMatchers]: Parameters<(typeof timingMatchers)[Name]>[0] };`,
];
const ASSERTIONS = [
  'expect(subject)',
  'expect.soft(subject).not',
  'mergeExpects(theirs, expect)(subject)',
  'mergeExpects(expect, theirs)(subject)',
  'theirs.extend(timingMatchers)(subject)',
];

const oneLine = (text: string) => text.replace(/\s+/g, ' ').trim();

/** The comment above a member of `timingMatchers`, up to its first tag. */
function descriptionOf(name: string) {
  const source = fs.readFileSync(path.join(root, 'src/matchers/index.ts'), 'utf8');
  const comment = new RegExp(String.raw`/\*\*((?:(?!\*/).)*)\*/\s*${name}\b`, 's').exec(source)?.[1] ?? '';
  return oneLine(comment.replace(/^\s*\*/gm, '').split(/^\s*@/m)[0]);
}

for (const file of ['commonjs.cts', 'esm.mts']) {
  const tag = ciUnless(file === 'esm.mts');
  test(`an editor shows the description of each matcher in ${file}`, { tag }, async ({ scratch }) => {
    const uses = Object.keys(timingMatchers).flatMap((name) =>
      ASSERTIONS.map((each) => ({ name, assertion: each.replace('subject', `subjects.${name}`) })),
    );
    const text = [...HEADER, ...uses.map(({ name, assertion }) => `${assertion}.${name};`)].join('\n');
    const compilerOptions = { strict: true, module: 'nodenext', types: ['node'] };
    writeFiles(scratch, { [file]: text, 'tsconfig.json': JSON.stringify({ compilerOptions }) });

    const server = await startLanguageServer(scratch);
    try {
      server.open(file, text);
      for (const [index, { name, assertion }] of uses.entries()) {
        const description = descriptionOf(name);
        expect(description, `the comment on timingMatchers.${name}`).not.toBe('');
        const shown = await server.hover(file, HEADER.length + index, assertion.length + 2);
        expect(oneLine(shown), `${assertion}.${name}`).toContain(description);
      }
    } finally {
      await server.stop();
    }
  });
}
