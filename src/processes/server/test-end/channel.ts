import { createServer, type Server } from 'node:net';
import type { VirtualTime } from '../../../clock/virtual-time';
import { ownChannels } from '../../../node/real-work/local-servers';
import { inCleanScope } from '../../../time/natives';
import { prepareChannel } from '../channel-folder';
import type { ServerSetup } from '../protocol';
import { type ServerHost, ServerParticipant } from './server-participant';

export function setupOf(time: VirtualTime, urls: readonly string[], testTimeout: number): ServerSetup {
  const { settings, startEpoch } = time;
  const { ioGrace, timeless } = settings;
  const keepReal = settings.keepReal.map((each) =>
    typeof each === 'string' ? each : { source: each.source, flags: each.flags },
  );
  const followers = settings.followers.map(({ address }) => address);
  return { startEpoch, ioGrace, keepReal, urls, timeless, followers, testTimeout };
}

/** The socket at which processes join one test's clock. */
export class Channel {
  readonly participants: ServerParticipant[] = [];
  private server: Server | undefined;

  constructor(readonly name: string) {}

  async open(time: VirtualTime, host: ServerHost): Promise<void> {
    const path = prepareChannel(this.name);
    const server = (this.server = createServer((socket) =>
      this.participants.push(new ServerParticipant(time, socket, host)),
    ));
    ownChannels.add(server);
    await new Promise<void>((resolve, reject) =>
      inCleanScope(() => server.on('error', reject).listen(path, resolve).unref()),
    );
  }

  /** Disconnects the processes that have joined, which then continue in real time. */
  dismiss(): void {
    for (const { wire } of this.participants) wire.close();
  }

  close(): void {
    this.server?.close();
    this.dismiss();
  }
}
