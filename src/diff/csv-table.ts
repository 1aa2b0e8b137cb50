import { HoldfastError } from '../errors/index.ts';
import { CsvCursor } from './csv-cursor.ts';
import type { Layout } from './csv-layout.ts';
import { checkWidth, distinctNames, lineAt, RowBounds, type Table } from './table.ts';

/** Blank rows are left out, and so are columns at the end that have neither a name nor a value. */
export function csvTable(text: string, { dialect, header, title, start }: Layout): Table {
  const cursor = new CsvCursor(text, dialect);
  const rows = new RowBounds();
  let width = header.length;
  let overlong: number | undefined;

  for (cursor.position = start; !cursor.isDone; ) {
    const from = cursor.position;
    cursor.read();

    if (cursor.extent > 0) {
      rows.add(from, cursor.end);
      overlong ??= header.length > 0 && cursor.extent > header.length ? from : undefined;
      width = Math.max(width, cursor.extent);
    }
  }

  checkWidth(width, rows.size);
  if (cursor.unclosed !== undefined) {
    throw new HoldfastError(
      'NOT_A_TABLE',
      `A quote on line ${lineAt(text, cursor.unclosed)} is never closed. Close it, or double it.`,
    );
  }

  const columns = distinctNames(Array.from({ length: width }, (_, index) => header[index] ?? ''));
  const warn = (offset: number | undefined, what: string): string[] =>
    offset === undefined ? [] : [`Line ${lineAt(text, offset)} ${what}`];

  return {
    columns,
    title,
    size: rows.size,
    syntax: JSON.stringify([dialect, columns]),
    warnings: [
      ...warn(
        overlong,
        'has more cells than the header has names. A value with the delimiter in it may lack its quotes.',
      ),
      ...warn(cursor.stray, 'has text after a closing quote. A quote inside a value should be doubled.'),
    ],
    source: (row) => text.slice(rows.start(row), rows.end(row)),

    cells(row, count = width) {
      const cells: string[] = [];
      cursor.position = rows.start(row);
      cursor.read(cells, count);
      while (cells.length < count) {
        cells.push('');
      }

      return cells;
    },
  };
}
