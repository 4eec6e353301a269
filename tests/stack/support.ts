import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';

/** The program and its first arguments, to put before a command. */
export const EXEC = [
  process.execPath,
  path.join(path.dirname(require.resolve('playwright-timers/package.json')), 'dist/cli/main.js'),
  'exec',
  '--',
];

/** Starts a command under `exec`, and gives the first line that it prints. */
export async function underExec(command: string[], env = {}) {
  const child = spawn(EXEC[0], [...EXEC.slice(1), ...command], {
    env: { ...process.env, ...env },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  const line = String((await once(child.stdout, 'data'))[0]).trim();
  return { line, child, stop: (signal?) => (child.kill(signal), exited) };
}

export const nodeScript = (main, ...args) => [process.execPath, '-e', `(${String(main)})(...${JSON.stringify(args)})`];

export const PYTHON_DATE = [
  'python3',
  '-c',
  `import http.server, time
class Handler(http.server.BaseHTTPRequestHandler):
  def log_message(*_): pass
  def do_GET(self): self.send_response(200); self.end_headers(); self.wfile.write(b'%d' % (time.time_ns() // 1000000))
server = http.server.HTTPServer(('127.0.0.1', 0), Handler)
print('http://127.0.0.1:%d' % server.server_port, flush=True)
server.serve_forever()`,
];
