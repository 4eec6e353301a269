import { once } from 'node:events';
import net from 'node:net';
import { Wire } from '../../dist/processes/server/wire';
import { expect, test } from '../support/test';

/** Sends text to a wire whose handler throws for the message "bad". Returns what the wire did before it closed. */
async function receive(text: string) {
  const [messages, errors] = [[] as unknown[], [] as Error[]];
  const onMessage = (message) => {
    if (message === 'bad') JSON.parse('{');
    messages.push(message);
  };
  const onError = (error) => errors.push(error);
  const server = net.createServer((socket) => new Wire(socket, onMessage, () => {}, onError));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const client = net.connect((server.address() as net.AddressInfo).port, '127.0.0.1').resume();
  client.write(text);
  await once(client, 'close');
  server.close();
  return { messages, errors };
}

test("a handler's exception is reported, even a SyntaxError, and closes the wire", async () => {
  const { messages, errors } = await receive('1\n"bad"\n2\n');
  expect(messages).toEqual([1]);
  expect(errors.map(({ message, cause }) => [message, cause])).toEqual([
    [expect.stringContaining('failed to handle a message from another process: SyntaxError'), expect.any(SyntaxError)],
  ]);
});

test('a line that is not JSON closes the wire with no error', async () => {
  expect(await receive('1\nhello\n2\n')).toEqual({ messages: [1], errors: [] });
});
