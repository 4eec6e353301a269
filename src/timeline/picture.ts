import { stripVTControlCharacters } from 'node:util';
import { formatDuration } from '../time/duration';
import { oneLine } from '../time/show';
import type { Row } from './rows';

// Time runs down the page, one row for each event, so that simultaneous events and a 1 ms gap inside an hour stay
// readable.

const WIDTH = 960;
const TOP = 64;
const ROW_HEIGHT = 20;
const GAP_HEIGHT = 14;
const AXIS_X = 150;
const LANE_WIDTH = 10;
const MOST_LANES = 10;
const CHARACTER_WIDTH = 7.3;
const MUTED = '#59636e';
const COLOURS: Record<Row['category'], string> = {
  event: '#1f2328',
  step: '#1f2328',
  Node: '#0969da',
  page: '#8250df',
  server: '#1a7f37',
  request: '#bc4c00',
  bound: '#cf222e',
  note: MUTED,
};
const FONT = 'ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace';
const TEXT_STYLE = { fill: COLOURS.event, 'font-family': FONT, 'font-size': 12 };

interface Placed extends Row {
  readonly y: number;
  /** The time since the previous row, unless both are at the same instant. */
  readonly gap: number | undefined;
  lane: number;
}

/** Removes a terminal's colour codes, which Playwright puts in its messages, and shows other control characters. */
const plainText = (text: string): string => oneLine(stripVTControlCharacters(text));

function escape(text: string): string {
  const entities: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
  return plainText(text).replace(/[&<>"]/g, (character) => entities[character]!);
}

/** `markup` must already be escaped. */
function element(name: string, attributes: Record<string, string | number | undefined>, markup?: string): string {
  const printed = Object.entries(attributes).flatMap(([key, value]) =>
    value === undefined ? [] : ` ${key}="${escape(String(value))}"`,
  );
  return markup === undefined ? `<${name}${printed.join('')}/>` : `<${name}${printed.join('')}>${markup}</${name}>`;
}

/** Shortens text in the middle, since both ends of a name or a path tend to matter. */
function shorten(text: string, most: number): string {
  const characters = Array.from(plainText(text));
  if (characters.length <= most) return characters.join('');
  const half = Math.max(1, Math.floor((most - 1) / 2));
  return `${characters.slice(0, half).join('')}…${characters.slice(-half).join('')}`;
}

function place(rows: readonly Row[]): Placed[] {
  let y = TOP;
  return rows.map((row, index) => {
    const before = rows[index - 1];
    const isTie = !!before && formatDuration(before.at) === formatDuration(row.at);
    const gap = isTie ? undefined : row.at - Math.min(row.at, before?.until ?? before?.at ?? row.at);
    y += ROW_HEIGHT + (gap ? GAP_HEIGHT : 0);
    return { ...row, y, gap, lane: 0 };
  });
}

/** Assigns each span a lane beside the axis, as long as a lane is free, and draws its line. */
function drawSpans(rows: readonly Placed[]): string[] {
  const spans = new Map<Row['span'], Placed[]>();
  for (const row of rows) if (row.span) spans.set(row.span, [...(spans.get(row.span) ?? []), row]);
  const busyUntil: number[] = Array.from({ length: MOST_LANES }, () => 0);
  return [...spans.values()].flatMap((members) => {
    const [first, last] = [members[0]!, members.at(-1)!];
    const free = busyUntil.findIndex((y) => y < first.y);
    if (first === last || free === -1) return [];
    busyUntil[free] = last.y;
    for (const member of members) member.lane = free + 1;
    const x = AXIS_X + (free + 1) * LANE_WIDTH;
    if (first.category === 'request') {
      const bar = { x: x - 3.5, y: first.y, width: 7, height: last.y - first.y };
      return element('rect', { ...bar, fill: COLOURS.request, opacity: last.isFuture ? 0.25 : 0.45 });
    }
    const dashes = last.isFuture ? '2 3' : undefined;
    const line = { x1: x, x2: x, y1: first.y, y2: last.y, stroke: COLOURS[first.category], 'stroke-dasharray': dashes };
    return element('line', { ...line, 'stroke-width': 1.5, opacity: 0.55 });
  });
}

function drawShape(shape: Row['shape'], x: number, y: number, colour: string): string {
  if (shape === 'none') return '';
  if (shape === 'cross')
    return element('path', { d: `M${x - 4} ${y - 4}l8 8m0 -8l-8 8`, stroke: colour, 'stroke-width': 2 });
  const fill = shape === 'dot' ? colour : '#fff';
  return element('circle', { cx: x, cy: y, r: 3.5, fill, stroke: colour, 'stroke-width': 1.5 });
}

const drawMarker = ({ shape, lane, y, category }: Placed): string =>
  drawShape(shape, AXIS_X + lane * LANE_WIDTH, y, COLOURS[category]);

function drawTime({ at, y, gap }: Placed): string {
  if (gap === undefined) return '';
  const atRight = { x: AXIS_X - 12, 'text-anchor': 'end' };
  const since = { ...atRight, y: y - 12, fill: MUTED, 'font-size': 10 };
  return [
    gap > 0 ? element('text', since, `+${formatDuration(gap)}`) : '',
    element('text', { ...atRight, y: y + 4 }, formatDuration(at)),
    element('line', { x1: AXIS_X - 6, x2: AXIS_X, y1: y, y2: y, stroke: MUTED }),
  ].join('');
}

function drawLabel({ y, category, title, detail, isFuture }: Placed, x: number): string {
  const room = Math.floor((WIDTH - 12 - x) / CHARACTER_WIDTH);
  const shownTitle = shorten(title, room - 2 - Math.min(plainText(detail).length, Math.floor(room / 3)));
  const style = {
    fill: COLOURS[category],
    'font-weight': category === 'event' || category === 'step' || category === 'bound' ? 'bold' : undefined,
    'font-style': category === 'note' ? 'italic' : undefined,
  };
  const shownDetail = element('tspan', { dx: 12, fill: MUTED }, escape(shorten(detail, room - 2 - shownTitle.length)));
  const markup = element('tspan', style, escape(shownTitle)) + (detail ? shownDetail : '');
  return element('text', { x, y: y + 4, opacity: isFuture ? 0.7 : undefined }, markup);
}

function drawBand({ category, shape, y }: Placed): string {
  if (category !== 'bound' || shape !== 'none') return '';
  return element('rect', { x: 0, y: y - 9, width: WIDTH, height: ROW_HEIGHT - 1, fill: '#ffebe9' });
}

function drawLegend(): string {
  const items: [Row['shape'], string][] = [
    ['ring', 'set, started or pending'],
    ['dot', 'fired, ran or resolved'],
    ['cross', 'cleared, rejected or failed'],
  ];
  const drawn = items.map(([shape, text], index) => {
    const x = 20 + index * 210;
    return drawShape(shape, x, 46, MUTED) + element('text', { x: x + 10, y: 50, fill: MUTED }, text);
  });
  return drawn.join('') + element('text', { x: 690, y: 50, fill: MUTED }, 'time runs down, not to scale');
}

export function drawPicture(heading: string, rows: readonly Row[]): string {
  const placed = place(rows);
  const spans = drawSpans(placed);
  const labelX = AXIS_X + Math.max(0, ...placed.map(({ lane }) => lane)) * LANE_WIDTH + 16;
  const height = (placed.at(-1)?.y ?? TOP) + ROW_HEIGHT;
  const parts = [
    element('title', {}, escape(heading)),
    element('rect', { width: WIDTH, height, fill: '#fff' }),
    element('text', { x: 16, y: 26, 'font-size': 14, 'font-weight': 'bold' }, escape(shorten(heading, 108))),
    drawLegend(),
    ...placed.map(drawBand),
    element('line', { x1: AXIS_X, x2: AXIS_X, y1: TOP + 6, y2: height - 8, stroke: MUTED }),
    ...spans,
    ...placed.map((row) => drawTime(row) + drawMarker(row) + drawLabel(row, labelX)),
  ];
  const size = { width: WIDTH, height, viewBox: `0 0 ${WIDTH} ${height}` };
  const root = { xmlns: 'http://www.w3.org/2000/svg', ...size, ...TEXT_STYLE };
  return `${element('svg', root, `\n${parts.filter(Boolean).join('\n')}\n`)}\n`;
}
