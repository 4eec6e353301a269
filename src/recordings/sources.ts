// What fills a log from a page. Import it through `load-sources.ts`.
export { measureInteractions } from './interactions';
export { LocatorWatch } from './locator-watch';
export { NetworkWatch } from './network-watch';
export { PageActivity } from './page-activity';
