// An ordinary Express app. It knows nothing of the clock.
import { randomUUID } from 'node:crypto';
import express from 'express';
import { rateLimit } from 'express-rate-limit';
import jwt from 'jsonwebtoken';

const SECRET = randomUUID();
const EXPORT_MS = 10 * 60_000;
const finishedExports = new Set();

const page = (body) => `<!doctype html><title>Bank</title>${body}`;

function signedIn(request, response, next) {
  const token = /token=([^;]+)/.exec(request.headers.cookie)?.[1];
  jwt.verify(token, SECRET, (error, user) => {
    if (error) return response.send(page('<p>Signed out</p>'));
    response.locals.user = user.sub;
    next();
  });
}

const threePerMinute = rateLimit({
  windowMs: 60_000,
  limit: 3,
  keyGenerator: (_, response) => response.locals.user,
  message: page('<p>Too many codes</p>'),
});

const app = express();

app.get('/sign-in', (_, response) => {
  response.cookie('token', jwt.sign({ sub: randomUUID() }, SECRET, { expiresIn: '30m' }), { httpOnly: true });
  response.redirect('/account');
});

app.get('/account', signedIn, (_, response) =>
  response.send(
    page(`<h1>Statement of ${new Date().toISOString().slice(0, 10)}</h1>
      <a href="/account">Refresh</a> <a href="/code">Send a code</a> <button>Export</button> <output></output>
      <script>
        document.querySelector('button').onclick = async () => {
          const url = await (await fetch('/exports', { method: 'POST' })).text();
          while (!(await fetch(url)).ok) await new Promise((resolve) => setTimeout(resolve, 30_000));
          document.querySelector('output').textContent = 'Your export is ready';
        };
      </script>`),
  ),
);

app.get('/code', signedIn, threePerMinute, (_, response) => response.send(page('<p>Code sent</p>')));

app.post('/exports', signedIn, (_, response) => {
  const id = randomUUID();
  setTimeout(() => finishedExports.add(id), EXPORT_MS);
  response.send(`/exports/${id}`);
});

app.get('/exports/:id', (request, response) => response.sendStatus(finishedExports.has(request.params.id) ? 200 : 404));

const server = app.listen(0, '127.0.0.1', () => console.log(`Bank at http://127.0.0.1:${server.address().port}`));
