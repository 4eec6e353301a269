import { count } from '../time/show';
import { checkWritable, printHelp, readArguments, writeJson } from './arguments';
import { CannotRun } from './cannot-run';
import { outcomeOf } from './comparison';
import type { Result } from './events';
import { Progress } from './progress';
import type { LateRequest } from '../time/draws';
import { type Race, reportOfRaces } from './race-report';
import { shrink } from './shrink';
import { SuiteRunner } from './suite-runner';
import { fit, plain } from './text';

const HELP = `Usage: playwright-timers races [--seeds=20] [--seed=N] [--json=FILE] [ARGUMENTS]

Runs each test in flow mode with late requests, responses and scripts, and
names the fewest delays that make it fail. It needs no edit, and leaves no file
behind. ARGUMENTS go to \`playwright test\`.

  --seeds=N    How many orders to try for each test. Default: 20.
  --seed=N     Tries only this seed.
  --json=FILE  Also writes the races there.

Exit status: 0 if no race is found, 1 if one is, 2 if it could not run.`;

const clock = { mode: 'flow' } as const;
/** The most runs to spend on narrowing down one failure. */
const MOST_RUNS = 30;

const hasFailed = (result: Result | undefined): result is Result => !!result && outcomeOf(result) === 'failed';

function seedsFrom({ seed, seeds = '20' }: { seed?: string; seeds?: string }): number[] {
  if (seed !== undefined && !/^-?\d{1,15}$/.test(seed))
    throw new CannotRun(`--seed must be an integer, such as one that was printed, but is ${JSON.stringify(seed)}.`);
  if (!/^[1-9]\d{0,5}$/.test(seeds))
    throw new CannotRun(`--seeds must be a whole number of 1 or more, but is ${JSON.stringify(seeds)}.`);
  return seed === undefined ? Array.from({ length: Number(seeds) }, (_, index) => index + 1) : [Number(seed)];
}

/** Returns `undefined` if the failure does not repeat. `id` is the test's id in a run with no repeats. */
async function explain(runner: SuiteRunner, id: string, found: Result, seed: number): Promise<Race | undefined> {
  const progress = new Progress(`Narrowing down ${fit(plain(found.title), 40)}`, 'run');
  const start = performance.now();
  let runs = 0;
  let last: Result | undefined;
  const fails = async (delays: readonly LateRequest[]): Promise<boolean> => {
    const plan = { seeds: [seed], only: delays.map((delay) => delay.id) };
    const { results } = await runner.run({ label: 'Narrowing down', clock, only: [id], plan, isQuiet: true });
    const result = results.get(id);
    progress.show(++runs, MOST_RUNS);
    if (hasFailed(result)) last = result;
    return hasFailed(result);
  };
  const all = (found.delays ?? []).filter(({ delay }) => delay > 0);
  const delays =
    all.length > 0 && (await fails(all)) && !(await fails([])) ? await shrink(all, fails, MOST_RUNS - 2) : undefined;
  progress.end(performance.now() - start);
  return delays && last && { result: last, seed, delays, allRequests: last.delays ?? [] };
}

/** Runs one repeat for each seed. The repeats are selected by id, since `--shard` would split up a test's repeats. */
async function runWithSeeds(runner: SuiteRunner, tests: readonly Result[], seeds: number[]): Promise<Result[]> {
  const keys = new Set(tests.map(({ key }) => key));
  const only = (await runner.listRepeats(seeds.length)).filter(({ key }) => keys.has(key)).map(({ id }) => id);
  const { results } = await runner.run({ label: `With ${count(seeds.length, 'seed')}`, clock, plan: { seeds }, only });
  return [...results.values()];
}

function toJson({ result: { title, file }, seed, delays }: Race): object {
  return { title, file, seed, delays: delays.map(({ kind, url, delay }) => ({ kind, url, ms: delay })) };
}

export async function races(args: string[]): Promise<number> {
  const { values, wantsHelp, rest } = readArguments(args, ['seeds', 'seed', 'json']);
  if (wantsHelp) return printHelp(HELP);
  const seeds = seedsFrom(values);
  checkWritable(values.json);

  return await SuiteRunner.use(rest, async (runner) => {
    const plainRun = [...(await runner.run({ label: 'With no latency', clock, plan: { seeds: [] } })).results.values()];
    const failingAnyway = plainRun.filter(hasFailed);
    // The tests of set-up and teardown projects get no latency.
    const passing = plainRun.filter((each) => each.status === 'passed' && each.isExpected && !each.isDependency);
    const late = passing.length > 0 ? await runWithSeeds(runner, passing, seeds) : [];
    const lowestSeedFirst = late.filter(hasFailed).sort((a, b) => a.repeat - b.repeat);

    const races: Race[] = [];
    const flaky: Result[] = [];
    for (const { id, key } of passing) {
      const failure = lowestSeedFirst.find((each) => each.key === key);
      if (!failure) continue;
      const race = await explain(runner, id, failure, seeds[failure.repeat]!);
      if (race) races.push(race);
      else flaky.push(failure);
    }
    writeJson(values.json, { races: races.map(toJson) });
    console.log(reportOfRaces({ races, failingAnyway, flaky, tried: passing.length, seeds: seeds.length, args: rest }));
    return races.length > 0 ? 1 : 0;
  });
}
