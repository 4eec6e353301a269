import { LIMITS } from '../time/limits';
import { pause } from '../time/natives';
import { orNothing } from '../time/or-nothing';

/** In a container with no init process, killed processes stay listed for good, so further waits would gain nothing. */
let hasGivenUp = false;

const isListed = (group: number): boolean => !!orNothing(() => process.kill(-group, 0));

function giveUp(): void {
  hasGivenUp = true;
  process.stderr.write(
    `A process of a webServer is still listed ${LIMITS.stuckMs / 1000}s after Playwright stopped it. ` +
      'If the server then refuses to start again, run the container with --init.\n',
  );
}

/**
 * Waits until the process groups of the `webServer`s that Playwright has stopped are gone. Playwright waits only for
 * the shell, and a server with a lock file, such as Vite, refuses to start while the previous process is still listed.
 */
export async function untilServersAreGone(groups: readonly number[]): Promise<void> {
  if (hasGivenUp) return;
  const giveUpAt = performance.now() + LIMITS.stuckMs;
  while (groups.some(isListed)) {
    if (performance.now() > giveUpAt) return giveUp();
    await pause(LIMITS.recheckMs);
  }
}
