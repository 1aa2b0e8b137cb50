/** The columns that say which row is which. */

import { HoldfastError } from '../errors/index.ts';
import { quoted, type Table, tidyName } from './table.ts';

const SAMPLE_ROWS = 4000;
const TRIED = { columns: 40, keys: 6, rows: 500 };
const MOST_KEY_COLUMNS = 5;
/** How much better a key further right must match the rows. */
const MARGIN = 1.25;

const ID = /^(_?id|key|pk|uuid|guid)$/i;
const ID_ENDING = /(^|[\W_])(id|key|code|sku|isbn|no|nr|number)\.?$|[a-z]I[Dd]$/;
/** A measurement tells rows apart only by chance. */
const FRACTION = /^[-+]?\d*[.,]\d+(e[-+]?\d+)?$/i;

export type KeyReader = (row: number) => string;

export function checkKey(given: readonly string[], tables: readonly Table[]): string[] {
  if (!Array.isArray(given) || given.some((name) => typeof name !== 'string')) {
    throw new HoldfastError('INVALID_ARGUMENT', 'A key is a list of column names.');
  }

  const key = [...new Set(given.map(tidyName))];
  for (const [index, { columns }] of tables.entries()) {
    const missing = columns.length > 0 ? key.find((name) => !columns.includes(name)) : undefined;
    if (missing !== undefined) {
      throw new HoldfastError(
        'INVALID_ARGUMENT',
        `The ${index === 0 ? 'earlier' : 'later'} table has no column ${quoted(missing)}. It has ${columns.slice(0, 20).map(quoted).join(', ')}.`,
      );
    }
  }

  return key;
}

/** Gives one string for these cells of a row. */
export function keyReader(table: Table, names: readonly string[]): KeyReader {
  const places = names.map((name) => table.columns.indexOf(name));
  const count = Math.max(0, ...places) + 1;
  return (row) => joined(table.cells(row, count), places);
}

/** None where no columns tell the rows apart. */
export function guessKey(before: Table, after: Table, common: readonly string[]): string[] {
  const names = common.slice(0, TRIED.columns);
  const samples = [before, after].map((table) => sampleOf(table, names));
  const rows = samples.reduce((sum, sample) => sum + sample.length, 0);

  const repeats = (key: readonly number[]): number =>
    samples.reduce((sum, sample) => sum + sample.length - new Set(sample.map((cells) => joined(cells, key))).size, 0);
  const share = (column: number, test: (cell: string) => boolean): number =>
    samples.flat().filter((cells) => test(cells[column] ?? '')).length / Math.max(1, rows);

  const usable = [...names.keys()].filter(
    (column) => share(column, (cell) => FRACTION.test(cell)) < 0.2 && share(column, (cell) => cell === '') < 1,
  );
  const isNamed = (column: number): boolean =>
    ID.test(names[column] ?? '') || (column === 0 && ID_ENDING.test(names[0] ?? ''));

  // A few repeats in a column that is called an id are mistakes, which the diff reports.
  const id = [...names.keys()].find(
    (column) => isNamed(column) && repeats([column]) <= Math.max(rows / 10, Math.min(2, rows / 3)),
  );
  const singles = usable.filter((column) => repeats([column]) <= rows / 100).map((column) => [column]);
  const keys = id === undefined ? [...combined(usable, repeats), ...singles] : [[id]];

  const candidates = keys
    .sort((left, right) => Math.max(...left) - Math.max(...right))
    .slice(0, TRIED.keys)
    .map((key) => key.map((column) => names[column] ?? ''));
  return candidates.length > 1 ? bestMatching(candidates, before, after, names) : (candidates[0] ?? []);
}

/** The fewest columns from the left that tell the rows apart together, if that takes several. */
function combined(usable: readonly number[], repeats: (key: readonly number[]) => number): number[][] {
  let key: number[] = [];
  let left = repeats(key);

  for (const column of usable) {
    const remaining = left > 0 ? repeats([...key, column]) : left;
    [key, left] = remaining < left ? [[...key, column], remaining] : [key, left];
  }

  for (const column of left === 0 ? key.toReversed() : []) {
    const without = key.filter((other) => other !== column);
    key = repeats(without) === 0 ? without : key;
  }

  return left === 0 && key.length > 1 && key.length <= MOST_KEY_COLUMNS ? [key] : [];
}

/** By how alike the rows are that each key pairs. A column of row numbers does badly once rows have moved. */
function bestMatching(keys: readonly string[][], before: Table, after: Table, names: readonly string[]): string[] {
  const probes = sampleOf(before, names, TRIED.rows);
  const trials = keys.map((key) => {
    const places = key.map((name) => names.indexOf(name));
    return { key, places, score: 0, rows: new Map(probes.map((cells) => [joined(cells, places), cells])) };
  });

  const [pick, needed] = [picker(after, names), Math.max(...trials.flatMap(({ places }) => places)) + 1];
  const pickKeys = picker(after, names.slice(0, needed));

  for (let row = 0; row < after.size; row++) {
    const cells = pickKeys(row);
    for (const trial of trials) {
      const old = trial.rows.get(joined(cells, trial.places));
      trial.score += old ? pick(row).filter((cell, index) => cell === old[index]).length / names.length : 0;
    }
  }

  return trials.reduce((best, trial) => (trial.score > MARGIN * best.score + 1 ? trial : best)).key;
}

/** The first rows, where repeats lie together, and others from all over. */
function sampleOf(table: Table, names: readonly string[], most = 2 * SAMPLE_ROWS): string[][] {
  const count = Math.min(table.size, most);
  const scattered = (index: number): number =>
    Math.floor(((Math.imul(index, index * 0x9e3779b1) >>> 0) / 2 ** 32) * table.size);
  const rows = Array.from({ length: count }, (_, index) =>
    table.size > most && index >= most / 2 ? scattered(index) : index,
  );
  return [...new Set(rows)].map(picker(table, names));
}

/** Gives these cells of a row, in this order. */
export function picker(table: Table, names: readonly string[]): (row: number) => string[] {
  const byName = new Map(table.columns.map((name, index) => [name, index]));
  const places = names.map((name) => byName.get(name) ?? -1);
  const count = Math.max(0, ...places) + 1;

  return (row) => {
    const cells = table.cells(row, count);
    return places.map((place) => cells[place] ?? '');
  };
}

function joined(cells: readonly string[], places: readonly number[]): string {
  return places.length === 1 ? (cells[places[0] ?? 0] ?? '') : JSON.stringify(places.map((place) => cells[place]));
}
