import type { Page } from '@playwright/test';
import { expect, test } from '../support/test';

type Role = Parameters<Page['getByRole']>[0];

const inShadow = (html: string) => `<div><template shadowrootmode="open">${html}</template></div>`;

/** Each has one element with the role and the name "Save". */
const CASES: [role: Role, html: string][] = [
  ['button', '<button>Save</button><button>Edit</button>'],
  ['button', '<span role="unknown button">Save</span>'],
  ['button', '<input type="submit" value="Save">'],
  ['button', '<label for="a">Save</label><button id="a">Edit</button>'],
  ['button', '<style>button::before { content: "Save" }</style><button></button>'],
  ['button', inShadow('<label for="a">Save</label><button id="a">Edit</button>')],
  ['textbox', '<label>Save <input></label><input>'],
  ['textbox', '<label for="a">Save</label><textarea id="a"></textarea>'],
  ['combobox', '<label for="a">Save</label><select id="a"></select>'],
  ['link', '<a href="#a">Save</a>'],
  ['listitem', '<ul><li aria-label="Save">One</li></ul>'],
  ['option', '<select size="2"><option>Save</option></select>'],
  ['row', '<table><tr><td>Save</td></tr></table>'],
  ['cell', '<table><tr><td>Save</td></tr></table>'],
  ['gridcell', '<table role="grid"><tr><td>Save</td></tr></table>'],
];

test('a recording finds by role what Playwright finds', { tag: '@ci' }, async ({ page, timeline }) => {
  for (const [role, html] of CASES) {
    await page.evaluate(() => document.body.replaceChildren());
    const locator = page.getByRole(role, { name: 'Save' });
    const appearances = await timeline.appearances(locator);
    await page.evaluate((html) => document.body.setHTMLUnsafe(html), html);
    await expect(locator, html).toBeVisible();
    await expect(appearances, html).toRunTimes(1);
  }
});

test('the order of elements, across shadow roots, is that of Playwright', async ({ page, timeline }) => {
  const locators = [0, 1, 2].map((index) => page.getByRole('paragraph').nth(index));
  const recordings = await Promise.all(locators.map((locator) => timeline.texts(locator)));
  const html = `${inShadow('<p>One</p>')}<p>Two</p><span role="paragraph">Three</span>`;
  await page.evaluate((html) => document.body.setHTMLUnsafe(html), html);
  for (const [index, locator] of locators.entries())
    await expect(recordings[index]).toYieldSequence([await locator.textContent()]);
});

test("the page keeps the browser's own labels", async ({ page, timeline }) => {
  await page.setContent('<button>Save</button>');
  await timeline.appearances(page.getByRole('button', { name: 'Save' }));
  expect(await page.evaluate(() => document.querySelector('button')!.labels instanceof NodeList)).toBe(true);
});
