import { after, failure, messageOf } from '../support/helpers';
import { expect, onFakeClock, test } from '../support/test';

onFakeClock('an absence does not pass in silence', { unfinished: 'fail' }, () => {
  test('with a condition that waits out the breach', async ({ page }) => {
    await page.setContent(
      after(400, 'p.hidden = true; setTimeout(() => (p.hidden = false), 600)', '<p id="p">Online</p>'),
    );
    expect(await messageOf(() => expect(() => page.waitForFunction('!p.hidden')).toKeepPassingFor(3000))).toContain(
      'failed after 400ms',
    );
  });

  test('beside a page that was attached late', async ({ browser, clock }) => {
    const page = await browser.newPage();
    await page.setContent(after(20_000, `document.body.append('Offer')`));
    await clock.attach(page.context());
    expect(await messageOf(() => expect(page.getByText('Offer')).not.toAppearWithin('1m'))).toContain(
      'may have real timers',
    );
    await page.close();
  });
});

test('on the real clock, a popover is not dated by an earlier mutation', { tag: '@ci' }, async ({ page }) => {
  await page.setContent('<p popover id="p">Tip</p>');
  await page.evaluate(
    `setTimeout(() => { document.title = 'Busy'; for (const end = Date.now() + 2500; Date.now() < end; ); p.showPopover(); }, 300)`,
  );
  await failure(() => expect(page.getByText('Tip')).toAppearWithin(1200));
});
