const [toast, search, results] = ['[role=alert]', 'input', 'ul'].map((selector) => document.querySelector(selector));

/** Calls `action` once there has been no call for `delay`. */
function afterPause(delay, action) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, delay);
  };
}

const hideToastSoon = afterPause(5000, () => (toast.hidden = true));
document.querySelector('#save').addEventListener('click', () => {
  toast.hidden = false;
  hideToastSoon();
});

async function showResults() {
  const names = await (await fetch(`/search?q=${encodeURIComponent(search.value)}`)).json();
  results.replaceChildren(...names.map((textContent) => Object.assign(document.createElement('li'), { textContent })));
}
search.addEventListener('input', afterPause(300, showResults));

const logOutWhenIdle = afterPause(15 * 60_000, () => location.assign('/logged-out.html'));
for (const activity of ['click', 'input']) addEventListener(activity, logOutWhenIdle);
logOutWhenIdle();
