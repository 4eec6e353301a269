import { createServer, type Server } from 'node:net';
import { VirtualTime } from '../../clock/virtual-time';
import { ownChannels } from '../../node/real-work/local-servers';
import { inCleanScope } from '../../time/clean-scope';
import { prepareChannel } from '../channel-folder';
import type { Setup } from '../protocol';
import { type ServerHost, ServerSide } from './server-side';

/** What a server is told of a test. */
export function setupOf({ settings, startEpoch }: VirtualTime, urls: readonly string[], testTimeout: number): Setup {
  const { ioGrace, timeless } = settings;
  const keepReal = settings.keepReal.map((each) =>
    typeof each === 'string' ? each : { source: each.source, flags: each.flags },
  );
  const followers = settings.followers.map(({ address }) => address);
  return { startEpoch, ioGrace, keepReal, urls, timeless, followers, testTimeout };
}

/** The socket at which processes join one test's clock. */
export class Channel {
  readonly sides: ServerSide[] = [];
  private server: Server | undefined;

  constructor(readonly name: string) {}

  async open(time: VirtualTime, host: ServerHost): Promise<void> {
    const path = prepareChannel(this.name);
    const server = (this.server = createServer((socket) => this.sides.push(new ServerSide(time, socket, host))));
    ownChannels.add(server);
    await new Promise<void>((resolve, reject) =>
      inCleanScope(() => server.on('error', reject).listen(path, resolve).unref()),
    );
  }

  /** Lets those that have joined go on without the test. */
  dismiss(): void {
    for (const side of this.sides) side.dispose();
  }

  close(): void {
    this.server?.close();
    this.dismiss();
  }
}
