// Preloaded under Wine, to make up for what Wine lacks and Windows has.

// Wine refuses the options of TCP keep-alive, which makes a connection fail.
process.binding('tcp_wrap').TCP.prototype.setKeepAlive = () => 0;

// A child process that is given NODE_OPTIONS of its own needs this file too.
const { prototype } = require('node:child_process').ChildProcess;
const { spawn } = prototype;
const preload = `--require ${JSON.stringify(__filename)}`;
prototype.spawn = function (options) {
  const envPairs = options.envPairs?.map((pair) =>
    pair.startsWith('NODE_OPTIONS=') && !pair.includes(preload) ? `${pair} ${preload}` : pair,
  );
  return spawn.call(this, { ...options, envPairs });
};
