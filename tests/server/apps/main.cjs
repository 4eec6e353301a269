// Serves the routes with the framework that the first argument names, and prints its URL.
const http = require('node:http');
const { WebSocketServer } = require('ws');
const routes = require('./routes.cjs');

const FRAMEWORKS = {
  http: () =>
    http.createServer((request, response) => {
      const { pathname, searchParams } = new URL(request.url, 'http://localhost');
      if (pathname === '/redirect') return void response.writeHead(302, { location: searchParams.get('url') }).end();
      const route = routes[pathname.slice(1)];
      response
        .setHeader('access-control-allow-origin', '*')
        .setHeader('content-type', route ? 'application/json' : 'text/html');
      // These events come from the connection, which other requests share.
      request
        .resume()
        .on('end', async () =>
          response.end(route && JSON.stringify(await route(Object.fromEntries(searchParams), request))),
        );
    }),
  express() {
    const app = require('express')().use(require('express').json());
    const limit = require('express-rate-limit').rateLimit({
      windowMs: 60_000,
      limit: 1,
      keyGenerator: ({ query }) => query.id,
    });
    app.get('/limited', limit, (_, response) => response.end());
    app.all('/:name', async (request, response) =>
      response.json(await routes[request.params.name]?.(request.query, request)),
    );
    return http.createServer(app.get('/', (_, response) => response.send('<body>')));
  },
  async fastify() {
    const app = require('fastify')();
    app.get('/', (_, reply) => reply.type('text/html').send('<body>'));
    app.all('/:name', async ({ params, query, raw }) =>
      JSON.stringify((await routes[params.name]?.(query, raw)) ?? null),
    );
    return (await app.ready()).server;
  },
};

void Promise.resolve(FRAMEWORKS[process.argv[2]]()).then((server) => {
  new WebSocketServer({ server }).on('connection', (socket) =>
    socket.on('message', (ms) => setTimeout(() => socket.send(String(Date.now())), Number(ms))),
  );
  server.listen(Number(process.argv[3]), '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
});
process.stdin.resume().on('end', () => process.exit());
