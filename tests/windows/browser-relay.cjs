// Under Wine, Playwright launches this as its browser. It joins Playwright's two pipes to a Chromium of Linux.
const net = require('node:net');

const browser = net.connect({ host: '127.0.0.1', port: Number(process.env.WINE_BROWSER_PORT), noDelay: true });
new net.Socket({ fd: 3, writable: false }).pipe(browser).pipe(new net.Socket({ fd: 4, readable: false }));
browser.on('close', () => process.exit());
