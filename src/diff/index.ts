/** How two contents differ: texts by line and word, tables by row and cell. And which version wrote each line. */

export { type Blame, type BlamedLines, blame } from './blame.ts';
export { matchSequences } from './sequences.ts';
export type { Table, TableOptions } from './table.ts';
export {
  type ChangedRow,
  compareTables,
  diffTables,
  type TableDiff,
  type TableDiffOptions,
  type TableRow,
} from './table-diff.ts';
export { tableDiffAsCsv } from './table-export.ts';
export { readTable, readTables } from './table-reading.ts';
export { type DiffHunk, type DiffLine, diffTexts, type TextDiff } from './text-diff.ts';
export type { Span } from './word-marks.ts';
