import { spawn } from 'node:child_process';
import path from 'node:path';
import { pathToFileURL } from 'node:url';

const tsc = path.join(path.dirname(require.resolve('typescript/package.json')), 'bin/tsc');

/** Starts TypeScript's language server in `directory`, and talks to the server as an editor does. */
export async function startLanguageServer(directory: string) {
  const server = spawn(process.execPath, [tsc, '--lsp', '--stdio'], {
    cwd: directory,
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  const closed = new Promise((resolve) => server.once('close', resolve));
  const awaited = new Map<number, (reply: { result?: any; error?: { message: string } }) => void>();
  let lastId = 0;
  let unread = Buffer.alloc(0);

  function send(message: object) {
    const body = JSON.stringify({ jsonrpc: '2.0', ...message });
    server.stdin.write(`Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`);
  }

  function request(method: string, params?: object) {
    send({ id: ++lastId, method, params });
    return new Promise<any>((resolve, reject) => {
      awaited.set(lastId, ({ result, error }) => (error ? reject(new Error(error.message)) : resolve(result)));
      void closed.then(() => reject(new Error(`The language server exited before it answered ${method}.`)));
    });
  }

  server.stdout.on('data', (data: Buffer) => {
    unread = Buffer.concat([unread, data]);
    for (let headEnd = unread.indexOf('\r\n\r\n'); headEnd !== -1; headEnd = unread.indexOf('\r\n\r\n')) {
      const start = headEnd + 4;
      const end = start + Number(/Content-Length: (\d+)/.exec(unread.toString('latin1', 0, headEnd))![1]);
      if (unread.length < end) return;
      const message = JSON.parse(unread.toString('utf8', start, end));
      unread = unread.subarray(end);
      if (!message.method) awaited.get(message.id)?.(message);
      // The server waits for an answer to its own requests, such as the registration of a capability.
      else if ('id' in message) send({ id: message.id, result: null });
    }
  });

  const uriOf = (file: string) => pathToFileURL(path.join(directory, file)).href;
  const capabilities = { textDocument: { hover: { contentFormat: ['markdown'] } } };
  await request('initialize', { processId: process.pid, rootUri: uriOf('.'), capabilities });
  send({ method: 'initialized', params: {} });

  return {
    open(file: string, text: string) {
      const textDocument = { uri: uriOf(file), languageId: 'typescript', version: 1, text };
      send({ method: 'textDocument/didOpen', params: { textDocument } });
    },
    /** The Markdown that an editor shows at a position. Lines and characters count from 0. */
    async hover(file: string, line: number, character: number): Promise<string> {
      const result = await request('textDocument/hover', {
        textDocument: { uri: uriOf(file) },
        position: { line, character },
      });
      return result?.contents.value ?? '';
    },
    async stop() {
      server.stdin.end();
      await closed;
    },
  };
}
