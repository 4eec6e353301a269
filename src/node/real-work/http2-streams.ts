import { type ClientHttp2Stream, constants } from 'node:http2';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import { Patches } from '../globals/patches';
import { streamOf } from '../internals';
import { Replies } from './replies';
import type { ResourceListener, Tracking } from './tracking';

/** A client's HTTP/2 stream holds time until data comes, and again after each write. One that stays open then only listens. */
export function trackHttp2(tracking: Tracking): ResourceListener {
  function track(stream: ClientHttp2Stream): void {
    const { session } = stream;
    if (stream.destroyed || session?.type !== constants.NGHTTP2_SESSION_CLIENT) return;
    const { localPort, remotePort } = session.socket;
    const { ':path': path = '' } = stream.sentHeaders;
    const replies = new Replies(tracking, {
      name: `the HTTP/2 stream for ${String(path).split('?', 1)[0]}`,
      isTrusted: () => true,
      isAccountedFor: () => stream.destroyed || tracking.leadsToClock({ localPort, remotePort }),
    });
    // These are on the one stream, and go with it.
    const patches = new Patches();
    patches.spyBefore(stream, 'push', (_, [chunk]: [Buffer | null]) => {
      if (!chunk) return replies.close();
      replies.received('all');
      replies.expectMore(LIMITS.greetingMs);
    });
    for (const write of ['_write', '_writev']) patches.spy(stream, write, () => replies.sent('write'));
    stream.once('close', () => replies.close());
    replies.sent('request');
  }

  return {
    onInit(_id, type, resource) {
      if (type !== 'HTTP2STREAM') return;
      native.nextTick(() => {
        const stream = streamOf(resource);
        if (stream) track(stream);
      });
    },
  };
}
