// How development servers are recognized. A row must never match an app's own socket, since time would pass its data.

/** A reload socket is known by everything that its row gives. */
interface ReloadSocket {
  /** Matches the end of the URL's path, since a base path may come first. */
  readonly path?: RegExp;
  /** The WebSocket subprotocol that the page asks for. */
  readonly protocol?: RegExp;
  /** For a path that apps use too: matches the server's first messages, joined, and without backslashes. */
  readonly greeting?: RegExp;
}

const RELOAD_SOCKETS: readonly ReloadSocket[] = [
  // Vite, and Angular's application builder.
  { protocol: /^vite-(hmr|ping)$/ },
  // Next.js. The oldest versions use an event source.
  { path: /\/_next\/(webpack-)?hmr$/ },
  // Angular's webpack builder.
  { path: /\/ng-cli-ws$/ },
  // The event source of webpack-hot-middleware.
  { path: /\/__webpack_hmr$/ },
  // webpack-dev-server, with or without SockJS: a setting comes first, and then the hash of the build.
  {
    path: /\/(ws|sockjs-node)(\/\d+\/\w+\/websocket)?$/,
    greeting: /^(oa\[")?\{"type":"(hot|liveReload|log-level)".*\{"type":"hash","data":"[\da-f]{16,}"\}/,
  },
];

/** A greeting is looked for in this many messages, and in this many characters of each. */
const [GREETING_MESSAGES, GREETING_LENGTH] = [10, 100];

/** The start of each of a server's first messages on a socket, joined. */
export class Greeting {
  text = '';
  private messages = 0;

  get isComplete(): boolean {
    return this.messages >= GREETING_MESSAGES;
  }

  add(message: unknown): void {
    this.messages++;
    if (typeof message === 'string') this.text += message.slice(0, GREETING_LENGTH);
  }
}

/** Whether a socket is a reload socket, judged by what is known of the socket so far. */
export function isReloadSocket(url: string, protocols: unknown = '', messages = ''): boolean {
  const path = /^\w+:\/\/[^/]*([^?#]*)/.exec(url)?.[1] ?? '';
  return RELOAD_SOCKETS.some(
    (row) =>
      (row.path?.test(path) ?? true) &&
      (row.protocol?.test(String(protocols)) ?? true) &&
      (row.greeting?.test(messages.replaceAll('\\', '')) ?? true),
  );
}

/** The packages whose file watchers, intervals and helper processes only serve to rebuild and reload. */
export const DEV_PACKAGES =
  /^(vite|rolldown(-vite)?|esbuild|next|webpack-dev-server|watchpack|@angular\/build|@angular-devkit\/build-angular)$/;

/** The commands that run none of the app's code, so that a library which apps use too is working for the command. */
export const DEV_COMMANDS = /^(webpack(-cli|-dev-server)?)$/;

/** Under `exec`, these files stay on real time, since they ping each reload socket and close it if the reply is late. */
export const PINGING_FILES = /\/node_modules\/webpack-dev-server\/lib\/servers\//;
