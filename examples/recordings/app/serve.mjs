// Builds the components and serves them on a free port, which the Playwright config reads from the output.
import { fileURLToPath } from 'node:url';
import { build, preview } from 'vite';

const config = { root: fileURLToPath(new URL('.', import.meta.url)), logLevel: 'error' };
await build(config);
const server = await preview({ ...config, preview: { host: '127.0.0.1', port: 0 } });
console.log(`Components at ${server.resolvedUrls.local[0]}`);
