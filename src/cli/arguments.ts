import { accessSync, constants, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { CannotRun } from './cannot-run';

type Arguments<Name extends string> = { values: Partial<Record<Name, string>>; wantsHelp: boolean; rest: string[] };
type OptionNames = { readonly withValue: readonly string[]; readonly flags: readonly string[] };

/** Takes a command's own options, each of which has a value. The `rest` of the arguments are for Playwright. */
export function readArguments<const Name extends string>(args: string[], names: readonly Name[]): Arguments<Name> {
  const options = Object.fromEntries(names.map((name) => [name, { type: 'string' } as const]));
  const { tokens } = parseArgs({ args, options, strict: false, tokens: true });
  const values: Partial<Record<string, string>> = {};
  const taken = new Set<number>();
  for (const token of tokens) {
    if (token.kind !== 'option' || !Object.hasOwn(options, token.name)) continue;
    if (!token.value || (!token.inlineValue && /^-\D/.test(token.value)))
      throw new CannotRun(`--${token.name} needs a value. Write --${token.name}=VALUE.`);
    values[token.name] = token.value;
    taken.add(token.index).add(token.inlineValue ? token.index : token.index + 1);
  }
  const rest = args.filter((_, index) => !taken.has(index));
  const refused = rest.find((arg) => /^--(ui|ui-host|ui-port|debug|list|reporter)(=|$)/.test(arg));
  if (refused)
    throw new CannotRun(`${refused} cannot be used here, since the command reads the results itself. Leave it out.`);
  return { values, wantsHelp: rest.includes('--help') || rest.includes('-h'), rest };
}

export function splitOptions(args: readonly string[], names: OptionNames): { taken: string[]; rest: string[] } {
  const { withValue, flags } = names;
  const hasInlineValue = (arg: string): boolean =>
    withValue.some((name) => arg.startsWith(name.startsWith('--') ? `${name}=` : name));
  const isTaken = (arg: string, index: number): boolean =>
    flags.includes(arg) || withValue.includes(arg) || hasInlineValue(arg) || withValue.includes(args[index - 1] ?? '');
  return { taken: args.filter(isTaken), rest: args.filter((arg, index) => !isTaken(arg, index)) };
}

/** Prints a command's help, and returns the exit status. */
export function printHelp(help: string): number {
  console.log(help);
  return 0;
}

/** Refuses a file that could not be written, before any test has run. */
export function checkWritable(file: string | undefined): void {
  if (file === undefined) return;
  try {
    accessSync(path.dirname(path.resolve(file)), constants.W_OK);
    if (!statSync(file, { throwIfNoEntry: false })?.isDirectory()) return;
  } catch {
    // The message below covers it.
  }
  throw new CannotRun(
    `--json is ${JSON.stringify(file)}, which cannot be written. Give a file in a folder that exists.`,
  );
}

export function writeJson(file: string | undefined, content: object): void {
  if (file) writeFileSync(file, `${JSON.stringify({ version: 1, ...content }, undefined, 2)}\n`);
}
