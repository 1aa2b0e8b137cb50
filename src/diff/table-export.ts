import type { TableDiff, TableRow } from './table-diff.ts';

/** Where a cell could start for a spreadsheet that splits the line otherwise than at its commas. */
const FORMULA = /(?<=^|[;\t\r\n])(?=[\s"]{0,64}[-=+@＝＋－＠]|[\s"]{65})|^(?=[\t\r])/g;

/**
 * A line for each row that was added or removed, and two for each that changed, with its key and its changed cells.
 * An apostrophe goes before whatever a spreadsheet could take for a formula.
 */
export function tableDiffAsCsv({ added, removed, changed, columns, key }: TableDiff): string {
  const all = [...columns.after, ...columns.removed];
  const line = (change: string, row: number | '', cells: Iterable<readonly [string, string | undefined]>): string => {
    const values = new Map(cells);
    return [change, String(row), ...all.map((name) => values.get(name) ?? '')].map(csvCell).join(',');
  };

  const named = (names: readonly string[], values: readonly string[]) =>
    names.map((name, index) => [name, values[index]] as const);
  const whole = (change: string, names: readonly string[]) => (each: TableRow) =>
    line(change, each.row, named(names, each.values));

  const lines = [
    ['Change', 'Row', ...all].map(csvCell).join(','),
    ...columns.added.map((name) => line('column added', '', [[name, name]])),
    ...columns.removed.map((name) => line('column removed', '', [[name, name]])),
    ...added.map(whole('added', columns.after)),
    ...removed.map(whole('removed', columns.before)),
    ...changed.flatMap((each) =>
      (['before', 'after'] as const).map((side) =>
        line(side === 'before' ? 'changed from' : 'changed to', each.row, [
          ...named(key, each.key),
          ...each.cells.map((cell) => [cell.column, cell[side]] as const),
        ]),
      ),
    ),
  ];

  // Without the mark, Excel reads it in the computer's own code page.
  return `\ufeff${lines.join('\r\n')}\r\n`;
}

function csvCell(value: string): string {
  const harmless = value.replace(FORMULA, "'");
  return /[",;\t\r\n]/.test(harmless) ? `"${harmless.replaceAll('"', '""')}"` : harmless;
}
