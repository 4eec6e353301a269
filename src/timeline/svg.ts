import { stripVTControlCharacters } from 'node:util';
import { oneLine } from '../time/show';

type Attributes = Record<string, string | number | undefined>;

/** Removes a terminal's colour codes, which Playwright puts in its messages, and shows other control characters. */
export const plainText = (text: string): string => oneLine(stripVTControlCharacters(text));

export function escape(text: string): string {
  const entities: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
  return plainText(text).replace(/[&<>"]/g, (character) => entities[character]!);
}

/** `markup` must already be escaped. */
export function element(name: string, attributes: Attributes, markup?: string): string {
  const printed = Object.entries(attributes).flatMap(([key, value]) =>
    value === undefined ? [] : ` ${key}="${escape(String(value))}"`,
  );
  return markup === undefined ? `<${name}${printed.join('')}/>` : `<${name}${printed.join('')}>${markup}</${name}>`;
}

/** Shortens text in the middle, since both ends of a name or a path tend to matter. */
export function shorten(text: string, most: number): string {
  const characters = Array.from(plainText(text));
  if (characters.length <= most) return characters.join('');
  const half = Math.max(1, Math.floor((most - 1) / 2));
  return `${characters.slice(0, half).join('')}…${characters.slice(-half).join('')}`;
}
