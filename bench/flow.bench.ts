import { expect, test } from 'playwright-timers';
import { onEachClock, realNow, rounds, sample, timed } from './measure';

const TESTS = 6;
const TO_DO = `<form><input aria-label="Task"><button>Add</button></form><ul></ul><script>
  document.forms[0].onsubmit = async (event) => {
    event.preventDefault();
    const text = await (await fetch('/tasks', { method: 'POST', body: event.target[0].value })).text();
    document.querySelector('ul').insertAdjacentHTML('beforeend', '<li><label><input type="checkbox">' + text);
  };
</script>`;

async function useToDoList({ page }) {
  await page.route('http://localhost/', (route) => route.fulfill({ contentType: 'text/html', body: TO_DO }));
  await page.route('http://localhost/tasks', (route) => route.fulfill({ body: route.request().postData() }));
  await page.goto('http://localhost/');
  for (const task of ['Milk', 'Bread', 'Eggs']) {
    await page.getByLabel('Task').fill(task);
    await page.getByRole('button').click();
    await page.getByLabel(task).check();
    await expect(page.getByLabel(task)).toBeChecked();
  }
  await expect(page.getByRole('listitem')).toHaveCount(3);
}

// From the first body to the last, so that fixtures count too.
rounds('no timers', 5, () =>
  onEachClock({ mode: 'flow' }, (clock) => {
    let start: number;
    test('first', ({ browser: _ }) => void (start = realNow()));
    for (let n = 1; n <= TESTS; n++) test(`to-do list ${n}`, useToDoList);
    test('last', () => sample(`no timers ${clock}`, realNow() - start));
  }),
);

rounds('long wait', 3, () => {
  test.use({ fakeClock: { mode: 'flow' } });
  test('five minutes', async ({ page }) => {
    await page.setContent('<p id="p">0</p><script>setInterval(() => p.textContent++, 1000)</script>');
    sample('long wait', await timed(() => expect(page.locator('p')).toHaveText('300', { timeout: 310_000 })));
  });
});

for (const mode of ['auto', 'flow']) {
  rounds(`exposed function in ${mode} mode`, 5, () =>
    onEachClock({ mode }, (clock) => {
      test('1,000 calls', async ({ page }) => {
        await page.exposeFunction('next', (n) => n + 1);
        const calls = () => page.evaluate('(async () => { for (let n = 0; n < 1000; ) n = await next(n) })()');
        sample(`exposed ${mode} ${clock}`, await timed(calls));
      });
    }),
  );
}
