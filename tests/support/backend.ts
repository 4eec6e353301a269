import { spawn } from 'node:child_process';
import { once } from 'node:events';

/** Runs a function in another process, which ends with this one. Returns the first line that it prints, and a function that stops the process. */
export async function inOtherProcess(main: (...args: any[]) => unknown, args: unknown[] = [], env = {}) {
  const source = `(${String(main)})(...${JSON.stringify(args)}); process.stdin.resume().on('end', () => process.exit());`;
  const child = spawn(process.execPath, ['-e', source], {
    stdio: ['pipe', 'pipe', 'inherit'],
    env: { ...process.env, ...env },
  });
  const [line] = await once(child.stdout, 'data');
  child.unref();
  return { line: String(line).trim(), stop: () => void child.kill('SIGKILL') };
}

/** Answers after `?ms=` of real time, or never. At `/stream`, the start of the answer comes at once. */
export function slowServer() {
  const server = require('node:http').createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://localhost');
    response.setHeader('access-control-allow-origin', '*').setHeader('content-type', 'application/octet-stream');
    if (pathname === '/stream') response.write('Late ');
    if (searchParams.has('ms')) setTimeout(() => response.end('answer'), Number(searchParams.get('ms')));
  });
  server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
}
