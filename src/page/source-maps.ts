import { SourceMap, type SourceMapPayload, type SourceMapping } from 'node:module';
import { oneLine } from '../time/show';

const FRAME = /^(.*):(\d+):(\d+)$/;
const MOST_SCRIPTS = 50;

/** `webpack://app/./src/a.ts` and `../../src/a.ts` are both `src/a.ts`. */
const tidy = (source: string): string => source.replace(/^[\w-]+:\/\/[^/]*\/|\?.*$/g, '').replace(/^(\.{0,2}\/)+/, '');

/** Maps a line of a bundle to the user's source. Maps are fetched only for a failure message, which names such lines. */
export class SourceMaps {
  private readonly maps = new Map<string, SourceMap | 'wanted' | 'none'>();

  /** Returns a function that names the first of these stack frames that is not in a library. Call it after `load`. */
  locate(frames: readonly string[]): () => string | undefined {
    for (const frame of frames) {
      const url = FRAME.exec(frame)?.[1];
      if (url && !this.maps.has(url) && this.maps.size < MOST_SCRIPTS) this.maps.set(url, 'wanted');
    }
    return () => {
      const lines = frames.flatMap((frame) => this.lineOf(frame) ?? []);
      return lines.find((line) => !line.includes('node_modules/')) ?? lines[0];
    };
  }

  /** `read` returns the text at a URL, as the page would get it. */
  async load(read: (url: string) => Promise<string | undefined>): Promise<void> {
    const loadOne = async (url: string): Promise<void> => {
      this.maps.set(url, 'none');
      const [, link] = [...((await read(url)) ?? '').matchAll(/\/\/[#@] sourceMappingURL=(\S+)/g)].at(-1) ?? [];
      if (!link) return;
      const inline = /^data:.*?;base64,(.*)/.exec(link)?.[1];
      const text = inline ? String(Buffer.from(inline, 'base64')) : await read(new URL(link, url).href);
      const payload = JSON.parse(text!) as SourceMapPayload;
      // A development server's map names only the file, whose folder is in the URL.
      const sources = payload.sources?.map((source) => (source.includes('/') ? source : new URL(source, url).pathname));
      this.maps.set(url, new SourceMap({ ...payload, sources }));
    };
    await Promise.allSettled([...this.maps].flatMap(([url, map]) => (map === 'wanted' ? loadOne(url) : [])));
  }

  private lineOf(frame: string): string | undefined {
    const [, url = '', line, column] = FRAME.exec(frame) ?? [];
    const map = this.maps.get(url);
    if (typeof map !== 'object') return `${url}:${line}`;
    const entry: Partial<SourceMapping> = map.findEntry(Number(line) - 1, Number(column) - 1);
    const { originalSource, originalLine = 0 } = entry;
    return originalSource ? `${oneLine(tidy(originalSource))}:${originalLine + 1}` : `${url}:${line}`;
  }
}
