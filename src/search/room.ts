/** What takes the room in a folder, by the sizes of its files as they are now. */

import { compareStrings } from '../bytes/index.ts';
import { HoldfastError } from '../errors/index.ts';
import { parsePath } from '../tree/index.ts';
import type { PathEntry } from '../vault/index.ts';
import { type FileType, typeOf } from './file-types.ts';
import type { Row } from './row.ts';
import type { RowTable } from './row-table.ts';
import { entryAt } from './vault-search.ts';

const MOST = { folders: 12, largest: 10, duplicates: 20, copies: 20 };

export interface Tally {
  files: number;
  bytes: number;
  readonly byType: Map<FileType, number>;
}

export interface Duplicates {
  readonly size: number;
  readonly count: number;
  /** The first few. */
  readonly copies: PathEntry[];
}

export interface Room {
  readonly total: Tally;
  /** The largest first. `others` are the rest of them, and `loose` the files that are in none. */
  readonly folders: (Tally & { readonly name: string })[];
  readonly others: Tally & { readonly count: number };
  readonly loose: Tally;
  readonly largest: PathEntry[];
  /** Sets of files with equal content, those that repeat the most bytes first; then figures for all such sets. */
  readonly duplicates: Duplicates[];
  readonly repeated: { readonly sets: number; readonly bytes: number };
}

export function roomIn(table: RowTable, path: string): Room {
  const top = parsePath(path).reduce<Row | undefined>((above, name) => folderIn(table, above, name), undefined);
  const entryOf = (row: Row): PathEntry => entryAt(row, table.pathOf(row));

  const loose = [...table.filesIn(top)];
  const folders = table
    .foldersIn(top)
    .map((folder) => {
      const rows = [...table.withSubfolders([folder])].flatMap((each) => [...table.filesIn(each)]);
      return { name: folder.name, rows, tally: tallyOf(rows) };
    })
    .sort((left, right) => right.tally.bytes - left.tally.bytes || compareStrings(left.name, right.name));

  const all = loose.concat(folders.flatMap(({ rows }) => rows));
  const others = folders.slice(MOST.folders);
  const inside = new Set(all);
  const sets = [...table.byContent.crowded]
    .map((rows) => [...rows].filter((row) => inside.has(row)))
    .filter((rows) => rows.length > 1)
    .map((rows) => ({ rows, size: rows[0]?.size ?? 0, spare: (rows.length - 1) * (rows[0]?.size ?? 0) }))
    .sort((left, right) => right.spare - left.spare);

  return {
    total: tallyOf(all),
    folders: folders.slice(0, MOST.folders).map(({ name, tally }) => ({ name, ...tally })),
    others: { count: others.length, ...tallyOf(others.flatMap(({ rows }) => rows)) },
    loose: tallyOf(loose),
    largest: all
      .sort((left, right) => right.size - left.size)
      .slice(0, MOST.largest)
      .map(entryOf),
    duplicates: sets.slice(0, MOST.duplicates).map(({ rows, size }) => ({
      size,
      count: rows.length,
      copies: rows
        .slice(0, MOST.copies)
        .map(entryOf)
        .sort((left, right) => compareStrings(left.path, right.path)),
    })),
    repeated: { sets: sets.length, bytes: sets.reduce((sum, { spare }) => sum + spare, 0) },
  };
}

function folderIn(table: RowTable, above: Row | undefined, name: string): Row {
  const found = table.foldersIn(above).find((folder) => folder.name.normalize('NFC') === name.normalize('NFC'));
  if (!found) {
    throw new HoldfastError('NOT_FOUND', `The folder "${name}" has been moved or deleted.`);
  }

  return found;
}

function tallyOf(rows: readonly Row[]): Tally {
  const tally: Tally = { files: rows.length, bytes: 0, byType: new Map() };
  for (const row of rows) {
    const type = typeOf(row);
    tally.bytes += row.size;
    tally.byType.set(type, (tally.byType.get(type) ?? 0) + row.size);
  }

  return tally;
}
