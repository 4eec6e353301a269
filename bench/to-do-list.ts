import { expect } from '@playwright/test';

const TO_DO = `<form><input aria-label="Task"><button>Add</button></form><ul></ul><script>
  document.forms[0].onsubmit = async (event) => {
    event.preventDefault();
    const text = await (await fetch('/tasks', { method: 'POST', body: event.target[0].value })).text();
    document.querySelector('ul').insertAdjacentHTML('beforeend', '<li><label><input type="checkbox">' + text);
  };
</script>`;

/** A navigation, nine actions, three mocked requests and four assertions. `beside` is further markup. */
export async function useToDoList(page, origin = 'http://localhost', beside = '') {
  await page.route(`${origin}/`, (route) => route.fulfill({ contentType: 'text/html', body: TO_DO + beside }));
  await page.route(`${origin}/tasks`, (route) => route.fulfill({ body: route.request().postData() }));
  await page.goto(`${origin}/`);
  for (const task of ['Milk', 'Bread', 'Eggs']) {
    await page.getByLabel('Task').fill(task);
    await page.getByRole('button').click();
    await page.getByLabel(task).check();
    await expect(page.getByLabel(task)).toBeChecked();
  }
  await expect(page.getByRole('listitem')).toHaveCount(3);
}
