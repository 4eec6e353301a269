// Builds dist/ from nothing, so that a deleted source file leaves no output behind.
import { spawnSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const manifest = createRequire(import.meta.url).resolve('typescript/package.json');

rmSync(path.join(root, 'dist'), { recursive: true, force: true });
const tsc = path.join(path.dirname(manifest), 'bin', 'tsc');
const { status } = spawnSync(process.execPath, [tsc], { cwd: root, stdio: 'inherit' });
if (status !== 0) process.exit(status ?? 1);

const FOR_PAGES = { absWorkingDir: root, bundle: true, minify: true, format: 'esm', target: 'es2022' };

/** As a file of this CommonJS package, an entry would make esbuild wrap each module in a function, which starts slower. */
function bundleForPages(folder, outfile) {
  const resolveDir = path.join(root, folder);
  const stdin = { contents: readFileSync(path.join(resolveDir, 'main.ts')), loader: 'ts', resolveDir };
  const strict = { banner: { js: `(()=>{'use strict';` }, footer: { js: '})();' } };
  return buildSync({ ...FOR_PAGES, ...strict, stdin, outfile, metafile: true });
}

// The libraries in the bundle are under the MIT licence, which asks that their notices go with them.
const { metafile } = bundleForPages('src/agent', 'dist/page/agent.bundle.js');
bundleForPages('src/recordings/in-page', 'dist/recordings/in-page.bundle.js');
const bundled = new Set(Object.keys(metafile.inputs).flatMap((file) => /^.*node_modules\/[^/]+/.exec(file) ?? []));
const notices = [...bundled].map(
  (folder) => `${path.basename(folder)}\n\n${readFileSync(path.join(root, folder, 'LICENSE'), 'utf8')}`,
);
writeFileSync(path.join(root, 'dist/page/agent.bundle.LICENSES.txt'), notices.join('\n\n'));

// Under Playwright's loader, Node.js 20 cannot require the cookie parser, whose package offers it an ES module.
buildSync({
  absWorkingDir: root,
  entryPoints: ['src/page/cookie-header.ts'],
  outfile: 'dist/page/cookie-header.js',
  bundle: true,
  format: 'cjs',
});

chmodSync(path.join(root, 'dist/cli/main.js'), 0o755);

// Node needs only the protocol of what tsc has made of the scripts for pages.
for (const folder of ['agent', 'recordings/in-page'].map((name) => path.join(root, 'dist', name))) {
  for (const name of readdirSync(folder))
    if (!name.startsWith('protocol.')) rmSync(path.join(folder, name), { recursive: true });
}
