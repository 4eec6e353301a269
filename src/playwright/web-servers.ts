import type { FullConfig } from '@playwright/test/reporter';

type Entry = NonNullable<FullConfig['webServer']>;
export type WebServer = { readonly command: string; readonly url: string | undefined };

/** Every `webServer` of a config and of its projects. The public config has `null` in the place of a list. */
export function webServersOf(config: FullConfig): WebServer[] {
  const key = Object.getOwnPropertySymbols(config).find(({ description }) => description === 'configInternalSymbol');
  const listed = key && (Reflect.get(config, key) as { webServers?: Entry[] }).webServers;
  const ofProjects = config.projects.flatMap((project) => (project as { webServer?: Entry[] }).webServer ?? []);
  // A server that is awaited by its output has no address, and is most likely the one at `baseURL`.
  const baseURL = config.projects.find(({ use }) => use.baseURL)?.use.baseURL;
  return [listed ?? config.webServer ?? [], ofProjects]
    .flat()
    .map(({ command, url, port }) => ({ command, url: url ?? (port ? `http://localhost:${port}` : baseURL) }));
}
