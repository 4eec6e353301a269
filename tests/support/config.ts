const { CHROMIUM_PATH, FIREFOX_UNDER_TEST, PLAYWRIGHT_SERVER_URL } = process.env;

const chromium = {
  launchOptions: {
    executablePath: CHROMIUM_PATH || undefined,
    args: ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'],
  },
};

// The channel drives an ordinary build of Firefox, over WebDriver BiDi.
const firefox = {
  browserName: 'firefox' as const,
  channel: 'moz-firefox',
  launchOptions: { executablePath: FIREFOX_UNDER_TEST },
};

/** What every Playwright config of this repository shares. */
export const sharedConfig = {
  // Users get the built package from node_modules, which Playwright does not transform.
  build: { external: ['**/dist/**'] },
  forbidOnly: !!process.env.CI,
  retries: 0,
  use: {
    ...(FIREFOX_UNDER_TEST ? firefox : chromium),
    ...(PLAYWRIGHT_SERVER_URL && { connectOptions: { wsEndpoint: PLAYWRIGHT_SERVER_URL } }),
  },
};
