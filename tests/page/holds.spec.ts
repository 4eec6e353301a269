import { realNow, runInPage, script } from '../support/helpers';
import { expect, onBothClocks, onFakeClock, test } from '../support/test';

const OPEN = `const opening = indexedDB.open('db'); opening.onupgradeneeded = () => opening.result.createObjectStore('rows'); await next(opening, 'success'); const db = opening.result;`;
const CANVAS = `const canvas = document.createElement('canvas'); canvas.getContext('2d'); const png = await new Promise((resolve) => canvas.toBlob(resolve));`;
const WORK = {
  'IndexedDB, with a cursor': `${OPEN} const rows = db.transaction('rows', 'readwrite').objectStore('rows');
    for (let key = 0; key < 200; key++) rows.put(key, key);
    for (const walk = rows.openCursor(); await next(walk, 'success'), walk.result; ) walk.result.continue();
    await next(rows.transaction, 'complete'); db.close(); await next(indexedDB.deleteDatabase('db'), 'success')`,
  'Cache Storage': `const cache = await caches.open('c'); await cache.put('/a', new Response('a')); await (await cache.match('/a')).text()`,
  'blobs and files': `const blob = new Blob([new Uint8Array(5e6)]); await blob.arrayBuffer(); await blob.stream().pipeTo(new WritableStream());
    const reader = new FileReader(); reader.readAsDataURL(blob); await next(reader, 'load')`,
  'crypto.subtle': `await crypto.subtle.generateKey({ name: 'RSA-PSS', modulusLength: 2048, publicExponent: new Uint8Array([1, 0, 1]), hash: 'SHA-256' }, true, ['sign'])`,
  compression: `await new Response(new Blob([new Uint8Array(5e6)]).stream().pipeThrough(new CompressionStream('gzip'))).blob()`,
  images: `${CANVAS} await createImageBitmap(png); await Object.assign(new Image(), { src: URL.createObjectURL(png) }).decode()`,
  'a font': `await new FontFace('f', 'url(/missing)').load().catch(() => {})`,
  'a dynamic import': `await import('/module.js')`,
  WebAssembly: `await WebAssembly.instantiate(new Uint8Array([0, 97, 115, 109, 1, 0, 0, 0]))`,
  locks: `await Promise.all([1, 2, 3].map(() => navigator.locks.request('a', () => {})))`,
  'the clipboard': `await navigator.clipboard.writeText('Hi').catch(() => {})`,
  'the file system': `await (await (await navigator.storage.getDirectory()).getFileHandle('a', { create: true })).getFile()`,
  "the browser's services": `await navigator.mediaDevices.enumerateDevices(); await navigator.storage.estimate()`,
  'rendering sound': `await new OfflineAudioContext(1, 441000, 44100).startRendering()`,
  'the close of a dialog': `const box = document.body.appendChild(document.createElement('dialog')); box.show(); box.close(); await next(box, 'close')`,
  'a background task': `await scheduler.postTask(() => {}, { priority: 'background' })`,
  'a resize observer': `const sizes = new EventTarget(); new ResizeObserver(() => sizes.dispatchEvent(new Event('size'))).observe(p);
    await next(sizes, 'size'); p.style.width = '5px'; await next(sizes, 'size')`,
  'a smooth scroll into an intersection': `p.style.marginTop = '3000px'; p.scrollIntoView({ behavior: 'smooth' });
    await new Promise((resolve) => new IntersectionObserver(([entry]) => entry.isIntersecting && resolve()).observe(p))`,
  'a step through history': `history.pushState(0, '', '/a'); history.back(); await next(window, 'popstate')`,
  'a worker that speaks first': `await next(new Worker('/slow.js'), 'message')`,
  'the reply of a worker': `const worker = new Worker('/slow.js'); await next(worker, 'message'); worker.postMessage(0); await next(worker, 'message')`,
  'the reply on a port to a worker': `const worker = new Worker('/slow.js'), { port1, port2 } = new MessageChannel(); await next(worker, 'message');
    worker.postMessage(0, [port2]); await next(worker, 'message'); port1.start(); port1.postMessage(0); await next(port1, 'message')`,
};
const ROUTES = {
  '/': '<p id="p">Hi</p>',
  '/module.js': script('export default 1'),
  '/slow.js':
    script(`const answer = (to) => { let sum = 0; for (let n = 0; n < 2e7; n++) sum += Math.sqrt(n); to.postMessage(sum); };
    answer(self); onmessage = ({ ports: [port] }) => { answer(self); if (port) port.onmessage = () => answer(port); };`),
  '/idle.js': script('onmessage = () => {}'),
};

onBothClocks({ ioGrace: '20s' }, ({ isFake }) => {
  for (const [name, code] of Object.entries(WORK)) {
    test(`${name} beats a timeout`, async ({ page, serve }) => {
      await page.goto(await serve(ROUTES));
      const { value, took } = await runInPage(
        page,
        `return Promise.race([(async () => { ${code} })().then(() => 'work'), wait(20000, 'timeout')])`,
      );
      expect([value, isFake ? took : 0]).toEqual(['work', 0]);
    });
  }
});

onFakeClock('what is idle', { ioGrace: '60s' }, () => {
  test('an open database, an idle worker and a sleeping holder of a lock hold nothing', async ({ page, serve }) => {
    await page.goto(await serve(ROUTES));
    const start = realNow();
    const code = `${OPEN} window.worker = new Worker('/idle.js'); await Promise.all([1, 2].map(() => navigator.locks.request('a', () => wait(3600000))))`;
    expect((await runInPage(page, code, '3h')).took).toBe(7_200_000);
    expect(realNow() - start).toBeLessThan(30_000);
  });
});

onFakeClock('messages that get no reply', { ioGrace: 1000 }, () => {
  test('share one short wait', { tag: '@ci' }, async ({ page, serve }) => {
    await page.goto(await serve(ROUTES));
    const start = realNow();
    const code = `const worker = new Worker('/idle.js'); for (let n = 0; n < 60; n++) await wait(1000, worker.postMessage({ type: 'beat', n }))`;
    expect((await runInPage(page, code, '1h')).took).toBe(60_000);
    expect(realNow() - start).toBeLessThan(30_000);
  });
});
