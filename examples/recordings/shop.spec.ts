// Each `check` is a test as you would write it. Here it runs twice: it passes on the sound component, and then it fails
// on the same component with one fault. Set CLOCK=real or CLOCK=skip to run the same checks on another clock.
import { expect, test } from './fixtures';

test.describe("lodash's debounce", () => {
  test('toRunTimes: a word is searched for once', async ({ mount, mockApi, page, timeline }) => {
    async function check(fault?: string) {
      await mockApi('search', [['Plum jam']]);
      const search = await mount('Search', { fault });
      const searches = await timeline.requests(page, '**/api/search?*');
      await search.getByRole('searchbox').pressSequentially('plum', { delay: 50 });
      await expect(searches).toRunTimes(1, { within: '3s' });
    }
    await check();
    await expect(check('debounces anew in each render')).toFailIn('toRunTimes', /ran [2-4] times/);
  });

  test('toRunAfter: the search waits for the last key', async ({ mount, mockApi, page, timeline, tolerance }) => {
    async function check(fault?: string) {
      await mockApi('search', [['Plum jam']]);
      const input = (await mount('Search', { fault })).getByRole('searchbox');
      const keys = await timeline.events(input, 'input');
      const searches = await timeline.requests(page, '**/api/search?*');
      await input.pressSequentially('plum', { delay: 50 });
      await expect(searches).toRunAfter(keys, { min: 600 - tolerance, max: 600 + tolerance });
    }
    await check();
    await expect(check('searches at the first key')).toFailIn('toRunAfter', /entry 1 came \S+ after its cause/);
  });

  test('toRunAtMost: drafts are saved two seconds apart', async ({ mount, mockApi, page, timeline, tolerance }) => {
    async function check(fault?: string) {
      await mockApi('note', [{}]);
      const note = await mount('Note', { fault });
      const saves = await timeline.requests(page, '**/api/note');
      await note.getByRole('textbox').pressSequentially('Best wishes', { delay: 450 });
      await expect(saves).toRunAtMost(1, { per: 2000 - tolerance, within: '3s' });
    }
    await check();
    await expect(check('saves at each pause')).toFailIn('toRunAtMost', /ran 2 times in/);
  });
});

test.describe('TanStack Query', () => {
  test('toRunWithGaps: retries back off', async ({ mount, mockApi, page, timeline, tolerance }) => {
    async function check(fault?: string) {
      await mockApi('order', [{ error: 'Try again later' }]);
      const order = await mount('Order', { fault });
      const tries = await timeline.requests(page, '**/api/order');
      await order.getByRole('button', { name: 'Track' }).click();
      await expect(tries).toRunWithGaps(['1s', '2s', '4s'], { tolerance });
    }
    await check();
    await expect(check('does not back off')).toFailIn('toRunWithGaps', /gap 2 should be/);
  });

  test('toSettleWithin: polling ends with the delivery', async ({ mount, mockApi, page }) => {
    async function check(fault?: string) {
      await mockApi('order', [{ status: 'Packed' }, { status: 'Shipped' }, { status: 'Delivered' }]);
      const order = await mount('Order', { fault });
      await order.getByRole('button', { name: 'Track' }).click();
      await expect(page).toSettleWithin('5s', { quietFor: '3s' });
      await expect(order.getByRole('status')).toHaveText('Delivered');
    }
    await check();
    await expect(check('never stops polling')).toFailIn('toSettleWithin', /still changing/);
  });

  test('toAppearDuring: "No results" does not flash', async ({ mount, mockApi }) => {
    async function check(fault?: string) {
      await mockApi('search', [['Plum jam']]);
      const search = await mount('Search', { fault });
      await expect(search.getByText('No results')).not.toAppearDuring(async () => {
        await search.getByRole('searchbox').fill('plum');
        await expect(search.getByRole('listitem')).toHaveText('Plum jam');
      });
    }
    await check();
    await expect(check('shows no results while loading')).toFailIn('toAppearDuring', /visible after/);
  });

  test('toYieldSequence: a failed save is never called saved', async ({ mount, mockApi, timeline }) => {
    async function check(fault?: string) {
      await mockApi('note', [{ error: 'Try again later' }], { delay: 500 });
      const note = await mount('Note', { fault });
      const statuses = await timeline.texts(note.getByRole('status'));
      await note.getByRole('textbox').fill('Best wishes');
      await expect(statuses).toYieldSequence(['Saving', 'Not saved']);
    }
    await check();
    await expect(check('does not await the answer')).toFailIn('toYieldSequence', /'Saved'/);
  });
});

test.describe('a Radix toast', () => {
  test('toBeFollowedBy: each toast closes after three seconds', async ({ mount, timeline, tolerance }) => {
    async function check(fault?: string) {
      const basket = await mount('Basket', { fault });
      const shown = await timeline.appearances(basket.getByTestId('toast'));
      const closed = await timeline.disappearances(basket.getByTestId('toast'));
      for (let product = 0; product < 2; product++) {
        await basket.getByRole('button', { name: 'Add to basket' }).click();
        await expect(shown).toBeFollowedBy(closed, { min: 3000 - tolerance, max: 3000 + tolerance });
      }
    }
    await check();
    await expect(check('leaves the second toast open')).toFailIn('toBeFollowedBy', /entry 2 was not followed/);
  });
});

test.describe('heavy work in React', () => {
  // The matcher measures real time on every clock. Only this component needs the real clock, to time its rows.
  test.use({ fakeClock: false });

  test('toRespondWithin: an export does not freeze the page', async ({ mount, page }) => {
    async function check(fault?: string) {
      const report = await mount('Report', { fault });
      await expect(page).toRespondWithin('1s', () => report.getByRole('button', { name: 'Export' }).click());
    }
    await check();
    await expect(check('never yields to the browser')).toFailIn('toRespondWithin', /was painted after/);
  });
});
