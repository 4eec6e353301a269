/** What every Playwright config of this repository shares. */
export const sharedConfig = {
  // Users get the built package from node_modules, which Playwright does not transform.
  build: { external: ['**/dist/**'] },
  forbidOnly: !!process.env.CI,
  retries: 0,
  use: {
    launchOptions: {
      executablePath: process.env.CHROMIUM_PATH || undefined,
      args: ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'],
    },
  },
};
