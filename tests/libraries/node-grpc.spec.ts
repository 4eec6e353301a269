import { Client, credentials } from '@grpc/grpc-js';
import { inOtherProcess } from '../support/backend';
import { expect, onBothClocks, test } from '../support/test';

/** The server is slow to answer a new connection, as on a busy machine. */
function echoServer() {
  const { Server, ServerCredentials } = require('@grpc/grpc-js');
  const [server, same] = [new Server(), (bytes) => bytes];
  server.register('/Echo/Say', ({ request }, answer) => setTimeout(answer, 150, null, request), same, same, 'unary');
  server.bindAsync('127.0.0.1:0', ServerCredentials.createInsecure(), (_, port) => {
    console.log(`127.0.0.1:${port}`);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 700);
  });
}

onBothClocks({}, () => {
  test('a gRPC call to another process beats its deadline', async () => {
    const { line, stop } = await inOtherProcess(echoServer);
    const client = new Client(line, credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 });
    const same = (bytes) => bytes;
    const say = (text) =>
      new Promise((resolve) =>
        client.makeUnaryRequest(
          '/Echo/Say',
          same,
          same,
          Buffer.from(text),
          { deadline: Date.now() + 30_000 },
          (error, bytes) => resolve(String(error ?? bytes)),
        ),
      );
    const answers = [await say('one'), await say('two')];
    client.close();
    stop();
    expect(answers).toEqual(['one', 'two']);
  });
});
