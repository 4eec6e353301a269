// Builds the gallery and serves it on a free port, which the Playwright config reads from the output.
import { fileURLToPath } from 'node:url';
import { build, preview } from 'vite';

const config = { root: fileURLToPath(new URL('.', import.meta.url)), logLevel: 'warn' };
await build(config);
const server = await preview({ ...config, preview: { host: '127.0.0.1', port: 0 } });
console.log(`Gallery at ${server.resolvedUrls.local[0]}`);
