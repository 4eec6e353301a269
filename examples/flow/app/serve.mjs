// Builds the shop and serves it, with its API, on a free port, which the Playwright config reads from the output.
import { fileURLToPath } from 'node:url';
import { build, preview } from 'vite';

const PRODUCTS = ['Teapot', 'Tea towel', 'Toaster'];
const STATUSES = ['Packed', 'Shipped', 'Delivered'];
const polls = new Map();

const api = {
  '/search': (query) => PRODUCTS.filter((name) => name.toLowerCase().startsWith(query.get('q'))),
  '/order'(query) {
    const count = polls.get(query.get('id')) ?? 0;
    polls.set(query.get('id'), count + 1);
    return { status: STATUSES[count] ?? STATUSES.at(-1) };
  },
};

function answer(request, response) {
  const { pathname, searchParams } = new URL(request.url, 'http://localhost');
  response.setHeader('content-type', 'application/json').end(JSON.stringify(api[pathname](searchParams)));
}

const root = fileURLToPath(new URL('.', import.meta.url));
const input = ['index.html', 'basket.html'].map((page) => root + page);
const config = { root, logLevel: 'error', build: { rollupOptions: { input } } };
await build(config);
const plugins = [{ name: 'api', configurePreviewServer: (server) => void server.middlewares.use('/api', answer) }];
const server = await preview({ ...config, plugins, preview: { host: '127.0.0.1', port: 0 } });
console.log(`Shop at ${server.resolvedUrls.local[0]}`);
