// A preload for child runs, which keeps V8's compiled code for Playwright's bundles on disk. Each process of Playwright
// would otherwise compile 10 MB of JavaScript, a third of the cost of a short run. Node.js 20 has no cache of its own.
const { createHash, randomUUID } = require('node:crypto');
const fs = require('node:fs');
const Module = require('node:module');
const path = require('node:path');
const vm = require('node:vm');

// Code that is compiled here cannot call `import()`. These bundles call it only for features that no test uses.
const BUNDLES = /playwright(-core)?[\\/]lib[\\/](.*[\\/])?(coreBundle|utilsBundle|babelBundle|expect)\.js$/;
const CACHE = path.join(__dirname, '../../.scratch/compile-cache');

function compileWithCache(source, filename) {
  const key = createHash('sha1').update(process.version).update(filename).update(source).digest('hex');
  const file = path.join(CACHE, key);
  const cachedData = fs.existsSync(file) ? fs.readFileSync(file) : undefined;
  const script = new vm.Script(Module.wrap(source), { filename, cachedData });
  // At exit, the cache also holds the functions that V8 compiled only when they were first called.
  if (!cachedData || script.cachedDataRejected) process.once('exit', () => save(file, script.createCachedData()));
  const args = [this.exports, Module.createRequire(filename), this, filename, path.dirname(filename)];
  return script.runInThisContext().apply(this.exports, args);
}

/** The rename keeps another process from reading half a file. */
function save(file, data) {
  const draft = path.join(CACHE, randomUUID());
  fs.mkdirSync(CACHE, { recursive: true });
  fs.writeFileSync(draft, data);
  fs.renameSync(draft, file);
}

// A getter, unlike a wrapper, adds no frame to the stacks of other modules. The package reads those stacks.
const compile = Module.prototype._compile;
Object.defineProperty(Module.prototype, '_compile', {
  get() {
    return BUNDLES.test(this.filename) ? compileWithCache : compile;
  },
  set(value) {
    Object.defineProperty(this, '_compile', { value, writable: true, configurable: true });
  },
  configurable: true,
});
