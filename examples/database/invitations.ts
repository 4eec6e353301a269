import type { Pool } from 'pg';

const DAY_MS = 86_400_000;

/** Invitations last for 30 days, and an hourly job removes those that have expired. */
export class Invitations {
  private readonly sweeper = setInterval(() => void this.sweep(), DAY_MS / 24);

  constructor(private readonly pool: Pool) {}

  // The date comes from Node: the database's own now() is not on the clock.
  async invite(email: string) {
    await this.pool.query('insert into invitations values ($1, $2)', [email, new Date(Date.now() + 30 * DAY_MS)]);
  }

  async isValid(email: string) {
    const { rowCount } = await this.pool.query('select from invitations where email = $1 and expires > $2', [
      email,
      new Date(),
    ]);
    return rowCount === 1;
  }

  stop() {
    clearInterval(this.sweeper);
  }

  private async sweep() {
    await this.pool.query('delete from invitations where expires <= $1', [new Date()]);
  }
}
