// Runs the virtual-time tests 100 times over, with every core kept busy. Further arguments go to Playwright.
import { spawn } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { conclude, runSuite } from './suites.mjs';

// Each stops by itself if this process is killed.
const spin = `const parent = process.ppid; while (process.ppid === parent) for (let i = 0; i < 1e8; i++);`;
const spinners = Array.from({ length: availableParallelism() }, () =>
  spawn(process.execPath, ['-e', spin], { stdio: 'ignore' }),
);
try {
  const args = ['--grep=@virtual', '--grep-invert=@slow', '--repeat-each=100', '--workers=3', ...process.argv.slice(3)];
  conclude([runSuite('playwright.config.ts', args, { reporter: 'dot' })]);
} finally {
  for (const spinner of spinners) spinner.kill();
}
