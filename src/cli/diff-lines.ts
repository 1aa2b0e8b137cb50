import type { DiffHunk, TableDiff, TextDiff } from '../diff/tables-and-texts.ts';
import { counted, type Line } from './terminal.ts';

const MARKS = { added: ['green', '+'], removed: ['red', '-'] } as const;

export type Difference = { readonly text: TextDiff } | { readonly table: TableDiff };

export function describeDifference(difference: Difference): Line[] {
  return 'table' in difference ? describeTable(difference.table) : describeText(difference.text);
}

function describeText(diff: TextDiff): Line[] {
  if (diff.kind !== 'text') {
    return [[['dim', diff.kind === 'binary' ? 'It is not text.' : 'It is too large to compare.']]];
  }

  return [...diff.hunks.flatMap(describeHunk), ...diff.also.map((what): Line => [['dim', `Also changed: ${what}.`]])];
}

function describeHunk({ lines }: DiffHunk): Line[] {
  const range = (side: 'before' | 'after'): string => {
    const numbers = lines.flatMap((line) => line[side] ?? []);
    return `${numbers[0] ?? 0},${numbers.length}`;
  };

  return [
    [['cyan', `@@ -${range('before')} +${range('after')} @@`]],
    ...lines.map(({ kind, spans }): Line => {
      const text = spans.map((span) => span.text).join('');
      return kind === 'same' ? ` ${text}` : [[MARKS[kind][0], MARKS[kind][1] + text]];
    }),
  ];
}

function describeTable({ added, removed, changed, columns, key, duplicates, warnings }: TableDiff): Line[] {
  const cells = (values: readonly string[]): string => values.map((value) => JSON.stringify(value)).join(', ');
  const matching = key.length > 0 ? `matched by ${cells(key)}` : 'matched whole';

  return [
    [
      [
        'cyan',
        `@@ ${counted(added.length, 'row')} added, ${removed.length} removed, ${changed.length} changed, ${matching} @@`,
      ],
    ],
    ...warnings.map((warning): Line => [['dim', warning]]),
    ...duplicates.map((each): Line => [['dim', `Several rows have the key ${cells(each.key)}.`]]),
    ...columns.removed.map((name): Line => [['red', `- column ${cells([name])}`]]),
    ...columns.added.map((name): Line => [['green', `+ column ${cells([name])}`]]),
    ...removed.map(({ values }): Line => [['red', `- ${cells(values)}`]]),
    ...added.map(({ values }): Line => [['green', `+ ${cells(values)}`]]),
    ...changed.flatMap((row) =>
      row.cells.map(
        ({ column, before, after }): Line => [
          ['yellow', `~ ${cells(row.key)}: ${column} ${cells([before])} -> ${cells([after])}`],
        ],
      ),
    ),
  ];
}
