#!/usr/bin/env node
import { CannotRun } from './cannot-run';

const HELP = `Usage: playwright-timers COMMAND

Commands:
  compare   Runs a suite on the real clock and on the fake one, with no edit.
            Are the results the same, and how much time is saved?
  exec      Runs a database, a server or a job worker on the tests' clock.
  races     Finds which late request, response or script breaks which test.

Options:
  --help     Prints this, or after a command, that command's options.
  --version  Prints the version.`;

/** Each command is loaded on demand, and returns the exit status. */
const COMMANDS: Record<string, () => (args: string[]) => Promise<number>> = {
  compare: () => (require('./compare') as typeof import('./compare')).compare,
  exec: () => (require('./exec') as typeof import('./exec')).exec,
  races: () => (require('./races') as typeof import('./races')).races,
};

async function main([name = '', ...args]: string[]): Promise<number> {
  if (Object.hasOwn(COMMANDS, name)) return await COMMANDS[name]!()(args);
  if (name === '--version' || name === '-v')
    console.log((require('../../package.json') as { version: string }).version);
  else if (name === '--help' || name === '-h') console.log(HELP);
  else throw new CannotRun(`${name ? `There is no command ${JSON.stringify(name)}.` : 'Give a command.'}\n\n${HELP}`);
  return 0;
}

main(process.argv.slice(2)).then(
  (status) => (process.exitCode = status),
  (error: unknown) => {
    console.error(error instanceof CannotRun ? error.message : error);
    process.exitCode = error instanceof CannotRun ? error.status : 2;
  },
);
