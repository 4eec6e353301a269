const { BROWSER_UNDER_TEST, CHROMIUM_PATH, FIREFOX_UNDER_TEST, PLAYWRIGHT_SERVER_URL, WINE_BROWSER_RELAY } =
  process.env;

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

// Wine runs no Chromium, so Playwright launches a relay to one of Linux.
const chromiumUnderWine = {
  launchOptions: {
    executablePath: process.execPath,
    ignoreDefaultArgs: true,
    args: [WINE_BROWSER_RELAY!],
  },
};

/** What every Playwright config of this repository shares. */
export const sharedConfig = {
  // Users get the built package from node_modules, which Playwright does not transform.
  build: { external: ['**/dist/**'] },
  forbidOnly: !!process.env.CI,
  retries: 0,
  use: {
    ...(FIREFOX_UNDER_TEST ? firefox : WINE_BROWSER_RELAY ? chromiumUnderWine : chromium),
    ...(BROWSER_UNDER_TEST && { browserName: BROWSER_UNDER_TEST as 'firefox' | 'webkit', launchOptions: {} }),
    ...(PLAYWRIGHT_SERVER_URL && { connectOptions: { wsEndpoint: PLAYWRIGHT_SERVER_URL } }),
  },
};
