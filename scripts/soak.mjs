// Runs the virtual-time tests 100 times over, with every core kept busy. Further arguments go to Playwright.
import { spawn } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { allBut, findUnmetNeeds, leaveOut, printLeftOut } from './needs.mjs';
import { conclude, runSuite } from './suites.mjs';

const unmet = findUnmetNeeds();

// Each busy process stops by itself if this process is killed.
const spin = `const parent = process.ppid; while (process.ppid === parent) for (let i = 0; i < 1e8; i++);`;
const spinners = Array.from({ length: availableParallelism() }, () =>
  spawn(process.execPath, ['-e', spin], { stdio: 'ignore' }),
);
try {
  const args = [
    '--grep=@virtual',
    ...leaveOut(unmet, ['@slow']),
    '--repeat-each=100',
    '--workers=3',
    ...process.argv.slice(3),
  ];
  const report = runSuite('playwright.config.ts', args, { reporter: 'dot' });
  printLeftOut(unmet, [['playwright.config.ts', ['@slow', allBut('@virtual')]]], process.argv.slice(3));
  conclude([report]);
} finally {
  for (const spinner of spinners) spinner.kill();
}
