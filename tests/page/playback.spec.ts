import { realNow } from '../support/helpers';
import { expect, onBothClocks, onFakeClock, test } from '../support/test';

/** A WAV file of silence: one channel of 8-bit samples. */
function silence(seconds) {
  const RATE = 8000;
  const header = Buffer.from('RIFF....WAVEfmt \x10\0\0\0\x01\0\x01\0........\x01\0\x08\0data....', 'latin1');
  const samples = Buffer.alloc(RATE * seconds, 128);
  header.writeUInt32LE(36 + samples.length, 4);
  header.writeUInt32LE(RATE, 24);
  header.writeUInt32LE(RATE, 28);
  header.writeUInt32LE(samples.length, 40);
  const file = Buffer.concat([header, samples]);
  return (_, response) =>
    response.writeHead(200, { 'content-type': 'audio/wav', 'content-length': file.length }).end(file);
}

async function pressPlay({ page, serve }, code) {
  const script = `const done = () => document.body.append('Done'); function play() { ${code} }`;
  const html = `<button onclick="play()">Play</button><script>${script}</script>`;
  await page.goto(await serve({ '/': html, '/short': silence(1), '/long': silence(600) }));
  await page.getByRole('button').click();
}

const insert = (html) => `document.body.insertAdjacentHTML('beforeend', '${html}')`;

onBothClocks({ mode: 'flow' }, () => {
  const players = {
    'a sound in no document': `Object.assign(new Audio('/short'), { onended: done }).play()`,
    'an element that plays by itself': insert('<audio autoplay src="/short" onended="done()"></audio>'),
    'a list of sources': `${insert('<video id="v" onended="done()"><source src="/none"><source src="/short"></video>')}; v.play()`,
  };
  for (const [name, code] of Object.entries(players)) {
    const tag = name.includes('list') ? '@chromium' : [];
    test(`a sleep does not pass over ${name}`, { tag }, async ({ page, serve }) => {
      await pressPlay({ page, serve }, code);
      await page.waitForTimeout(8000);
      expect(await page.textContent('body')).toMatch(/Done$/);
    });
  }

  test('a sleep does not pass over Web Audio', { tag: '@chromium' }, async ({ page, serve }) => {
    await pressPlay(
      { page, serve },
      `const context = new AudioContext();
      const source = new AudioBufferSourceNode(context, { buffer: context.createBuffer(1, 8000, 8000) });
      source.connect(context.destination);
      source.onended = done;
      source.start();`,
    );
    await page.waitForTimeout(8000);
    expect(await page.textContent('body')).toMatch(/Done$/);
  });
});

onFakeClock('a sleep jumps', { mode: 'flow' }, () => {
  const players = {
    'once a sound has ended': `new Audio('/short').play()`,
    'beside a loop': `Object.assign(new Audio('/short'), { loop: true }).play()`,
    'beside a sound that is not played': insert('<audio src="/long"></audio>'),
    'once a timer has paused a sound': `const audio = new Audio('/long'); audio.play().then(() => setTimeout(() => audio.pause(), 200))`,
    'beside a sound that is missing': `new Audio('/none').play().catch(() => {})`,
    'beside a list of missing sources': `${insert('<video id="v"><source src="/none"></video>')}; v.play().catch(() => {})`,
  };
  for (const [name, code] of Object.entries(players)) {
    test(name, async ({ page, serve }) => {
      await pressPlay({ page, serve }, code);
      const start = realNow();
      await page.waitForTimeout(3_600_000);
      expect(realNow() - start).toBeLessThan(60_000);
    });
  }
});

onFakeClock('beside a sound that is playing', { mode: 'manual', ioGrace: 200 }, () => {
  const brief = expect.configure({ timeout: 200 });
  const claims = {
    'not.toAppearWithin': (done) => brief(done).not.toAppearWithin('1h'),
    toKeepPassingFor: (done) => brief(async () => expect(await done.count()).toBe(0)).toKeepPassingFor('1h'),
  };
  for (const [name, claim] of Object.entries(claims)) {
    test(`${name} warns`, async ({ page, serve }) => {
      await pressPlay({ page, serve }, `(window.audio = new Audio('/long')).play()`);
      await page.waitForFunction('audio.currentTime > 0');
      await claim(page.getByText('Done'));
      expect(test.info().annotations).toMatchObject([
        { type: 'warning', description: expect.stringMatching(/the audio .*\/long, which plays in real time/) },
      ]);
    });
  }
});
