/** Works out from a file's first rows what parts its cells, and which row is its header. */

import { HoldfastError, present } from '../errors/index.ts';
import { KiB } from '../limits/index.ts';
import { CsvCursor, type Dialect } from './csv-cursor.ts';
import { lineAt, quoted, type TableOptions, tidyName } from './table.ts';

const DELIMITERS = { '\t': 'tabs', ',': 'commas', ';': 'semicolons', '|': 'bars' };
const SAMPLE = { rows: 200, characters: 1024 * KiB };
const MOST_TITLE_ROWS = 30;
/** Excel's way to name the delimiter. */
const DECLARATION = /^"?sep=(.)"?[ \t,;]*(\r\n?|\n)/i;

export interface Layout {
  readonly dialect: Dialect;
  /** Up to the last that has a name. */
  readonly header: readonly string[];
  readonly title: readonly string[];
  /** Where the rows start. */
  readonly start: number;
  /** Why it may be wrong, and how to settle that. */
  readonly doubt: string | undefined;
}

interface SampleRow {
  /** Up to the last that is not blank. */
  readonly cells: string[];
  readonly width: number;
  readonly start: number;
  readonly next: number;
  isAboveBlank: boolean;
}

interface Reading {
  readonly dialect: Dialect;
  readonly rows: readonly SampleRow[];
  /** The share of the rows that have the usual number of cells, less a fine for broken quoting. */
  readonly fit: number;
}

/** `expected` is the header of the table that this one is compared with. A row that has its names is the header. */
export function layoutOf(
  text: string,
  { delimiter, headerLine }: TableOptions,
  expected: readonly string[] = [],
): Layout {
  if (
    (delimiter !== undefined && !/^[^"\r\n]$/.test(delimiter)) ||
    (headerLine !== undefined && !(Number.isInteger(headerLine) && headerLine >= 0))
  ) {
    throw new HoldfastError(
      'INVALID_ARGUMENT',
      "A delimiter is one character, and a header's line is a whole number from 0.",
    );
  }

  const declared = DECLARATION.exec(text);
  const top = declared?.[0].length ?? 0;
  const from = headerLine ? startOfLine(text, headerLine) : top;
  const given = delimiter ?? declared?.[1];
  const readings = (given === undefined ? Object.keys(DELIMITERS) : [given]).map((each) => sample(text, from, each));
  const [best, second] = readings.toSorted((left, right) => right.fit - left.fit);
  const isOneColumn = given === undefined && !hasColumns(present(best));
  const chosen = isOneColumn ? sample(text, from, '') : present(best);

  if (headerLine === 0) {
    return { dialect: chosen.dialect, header: [], title: [], start: top, doubt: undefined };
  }

  const guess = headerLine === undefined ? headerOf(text, chosen) : { index: 0, doubt: undefined };
  const isTied = !isOneColumn && second?.fit === chosen.fit && chosen.dialect.delimiter !== '\t';
  const known = rowWith(expected, [chosen, ...readings], headerLine === undefined ? MOST_TITLE_ROWS : 1);
  const [{ dialect, rows }, index] = known ?? [chosen, guess.index];
  const header = rows[index];

  // A row as wide as the header is no plain title: the other table may lack its header, and start with this row.
  const rival =
    known && rows.slice(0, index).find((row) => row.cells.length === header?.cells.length && !row.isAboveBlank);
  const unsure =
    rival &&
    `Line ${lineAt(text, rival.start)} could be its header, but the other table starts with what is on line ${lineAt(text, header?.start ?? 0)}. Say which line is the header of each.`;

  return {
    dialect: { ...dialect, isPadded: isPadded(header?.cells ?? []) },
    header: header?.cells ?? [],
    title: text
      .slice(top, header?.start ?? top)
      .split(/[\r\n]+/)
      .map(withoutPadding)
      .filter((line) => line !== ''),
    start: header?.next ?? text.length,
    doubt: known ? unsure : isTied ? tie(chosen, second) : guess.doubt,
  };
}

function sample(text: string, from: number, delimiter: string): Reading {
  const head = text.slice(0, from + SAMPLE.characters);
  const isSingleQuoted =
    delimiter !== '' &&
    head.slice(from, from + 4 * KiB).includes(`'${delimiter}'`) &&
    /^'/m.test(head.slice(from, from + 4 * KiB)) &&
    !/^"/m.test(head);
  const usual = sampleWith(head, from, { delimiter, quote: isSingleQuoted ? "'" : '"', isPadded: false });
  const isBroken = usual.isStray || (usual.isUnclosed && head.length === text.length);

  // Many programs write TSV with no quoting at all.
  const { dialect, rows } =
    isBroken && delimiter === '\t' ? sampleWith(head, from, { ...usual.dialect, quote: '' }) : usual;
  const width = commonest(rows.map((row) => row.width).filter((each) => each > 1));
  const share = rows.filter((row) => row.width === width).length / Math.max(1, rows.length);

  return { dialect, rows, fit: share * (usual.isStray && dialect.quote !== '' ? 0.9 : 1) };
}

function sampleWith(
  text: string,
  from: number,
  dialect: Dialect,
): Omit<Reading, 'fit'> & { isStray: boolean; isUnclosed: boolean } {
  const cursor = new CsvCursor(text, dialect);
  const rows: SampleRow[] = [];

  for (cursor.position = from; !cursor.isDone && rows.length < SAMPLE.rows; ) {
    const [start, cells, above] = [cursor.position, [] as string[], rows.at(-1)];
    cursor.read(cells);

    if (cursor.extent > 0) {
      rows.push({
        cells: cells.slice(0, cursor.extent),
        width: cursor.width,
        start,
        next: cursor.position,
        isAboveBlank: false,
      });
    } else if (above) {
      above.isAboveBlank = true;
    }
  }

  return { dialect, rows, isStray: cursor.stray !== undefined, isUnclosed: cursor.unclosed !== undefined };
}

function hasColumns({ rows }: Reading): boolean {
  return (rows[0]?.width ?? 0) > 1 || 2 * rows.filter(({ width }) => width > 1).length > rows.length;
}

/** The first row that is not plainly a title. */
function headerOf(text: string, { rows }: Reading): { index: number; doubt: string | undefined } {
  const widest = rows.slice(0, MOST_TITLE_ROWS).reduce((most, { cells }) => Math.max(most, cells.length), 0);
  const usual = commonest(rows.map(({ width }) => width));
  const full = Math.min(widest, usual);

  const isNames = (cells: readonly string[] = []): boolean =>
    cells.length > 0 && cells.every((cell) => /\p{L}/u.test(cell));
  const isTitle = ({ cells, isAboveBlank }: SampleRow, at: number): boolean =>
    cells.length < full
      ? cells.length === 1 || 2 * cells.length <= full || isAboveBlank
      : isAboveBlank &&
        !isNames(cells) &&
        isNames(rows[at + 1]?.cells) &&
        !rows[at + 1]?.isAboveBlank &&
        cells[0] !== '';
  const index = Math.max(
    0,
    rows.slice(0, MOST_TITLE_ROWS).findIndex((row, at) => !isTitle(row, at)),
  );
  const [header, below] = [rows[index], rows[index + 1]];

  if (header && index > 0 && /^[-+]?[\d.,]+$/.test(header.cells[0] ?? '')) {
    return {
      index,
      doubt: `Line ${lineAt(text, header.start)} looks like data, though what is above it looks like a title. Say which line is the header, and the delimiter.`,
    };
  }

  if (
    !header ||
    !below ||
    header.cells.length >= below.cells.length ||
    (header.width >= usual && !isNames(below.cells))
  ) {
    return { index, doubt: undefined };
  }

  const doubt = `Line ${lineAt(text, header.start)} (${quoted(header.cells.join(' '))}) has ${header.cells.length} cells and the next has ${below.cells.length}, so it could be the header or a title. Say which line is the header.`;
  return { index, doubt };
}

/** The row with the most of these names, where that is over half of them and of its own cells. */
function rowWith(names: readonly string[], readings: readonly Reading[], depth: number): [Reading, number] | undefined {
  const wanted = new Set(names.map(tidyName).filter((name) => name !== ''));
  let best: { count: number; place: [Reading, number] } | undefined;

  for (const reading of readings) {
    for (const [index, { cells }] of reading.rows.slice(0, depth).entries()) {
      const count = new Set(cells.map(tidyName).filter((cell) => wanted.has(cell))).size;
      if (2 * count > Math.max(wanted.size, cells.length) && count > (best?.count ?? 0)) {
        best = { count, place: [reading, index] };
      }
    }
  }

  return best?.place;
}

function tie(...readings: Reading[]): string {
  const names = new Map(Object.entries(DELIMITERS));
  const both = readings.map(({ dialect }) => names.get(dialect.delimiter)).join(' or by ');
  return `Its cells could be separated by ${both}. Say which is the delimiter.`;
}

function isPadded(header: readonly string[]): boolean {
  return (
    header.length > 1 &&
    (header.slice(1).every((name) => name.startsWith(' ')) || header.slice(0, -1).every((name) => name.endsWith(' ')))
  );
}

function withoutPadding(line: string): string {
  let end = line.length;
  while (end > 0 && ' \t,;|'.includes(line.charAt(end - 1))) {
    end--;
  }

  return line.slice(0, end);
}

/** Of several, the greatest. */
function commonest(numbers: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const number of numbers) {
    counts.set(number, (counts.get(number) ?? 0) + 1);
  }

  return [...counts].sort((left, right) => right[1] - left[1] || right[0] - left[0])[0]?.[0] ?? 0;
}

function startOfLine(text: string, line: number): number {
  const ends = /\r\n?|\n/g;
  for (let count = 1; count < line; count++) {
    if (!ends.exec(text)) {
      throw new HoldfastError('INVALID_ARGUMENT', `There is no line ${line} to be the header: the file has ${count}.`);
    }
  }

  return ends.lastIndex;
}
