import { type ClientHttp2Stream, constants, type Http2Session } from 'node:http2';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import { peerAt } from '../../time/places';
import { Patches } from '../globals/patches';
import { http2OwnerOf } from '../internals';
import { Replies } from './replies';
import { holdUntilEvent, type ResourceListener, type Tracking } from './tracking';

const isClient = (session: Http2Session | undefined): session is Http2Session =>
  session?.type === constants.NGHTTP2_SESSION_CLIENT && !session.destroyed;

/**
 * A client's HTTP/2 session holds time until the server's settings arrive. A stream holds time until data arrives, and
 * again after each write. A stream that stays open after that is only listening, and holds nothing.
 */
export function trackHttp2(tracking: Tracking): ResourceListener {
  function trackSession(session: Http2Session | undefined): void {
    if (isClient(session)) holdUntilEvent(tracking, 'the start of an HTTP/2 session', session, 'remoteSettings');
  }

  function trackStream(stream: ClientHttp2Stream | undefined): void {
    if (!stream || stream.destroyed || !isClient(stream.session)) return;
    const { localPort, remotePort, remoteAddress = '' } = stream.session.socket;
    const { ':path': path = '' } = stream.sentHeaders;
    const replies = new Replies(tracking, {
      name: `the HTTP/2 stream for ${String(path).split('?', 1)[0]}`,
      peer: peerAt(remoteAddress, remotePort),
      expectsReplies: () => true,
      isAccountedFor: () => stream.destroyed || tracking.leadsToClock({ localPort, remotePort }),
    });
    // These patches are on this stream alone, so they need no undoing.
    const patches = new Patches();
    let hasData = false;
    patches.spyBefore(stream, 'push', (_, [chunk]: [Buffer | null]) => {
      if (!chunk) return replies.close();
      replies.received('all');
      // The first data may be a whole response that counts only with its trailers, which a busy server sends late.
      replies.expectMore(hasData ? LIMITS.greetingMs : Math.min(tracking.ioGrace(), LIMITS.stuckMs));
      hasData = true;
    });
    for (const write of ['_write', '_writev']) patches.spy(stream, write, () => replies.sent('write'));
    stream.once('close', () => replies.close());
    replies.sent('request');
  }

  return {
    onInit(_id, type, resource) {
      if (type === 'HTTP2SESSION') native.nextTick(() => trackSession(http2OwnerOf(resource)));
      else if (type === 'HTTP2STREAM') native.nextTick(() => trackStream(http2OwnerOf(resource)));
    },
  };
}
