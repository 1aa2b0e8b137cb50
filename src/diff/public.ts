/** The `holdfast/diff` entry point. */

export {
  type Blame,
  type BlamedLines,
  blame,
  type ChangedRow,
  type DiffHunk,
  type DiffLine,
  diffTables,
  diffTexts,
  type Span,
  type TableDiff,
  type TableDiffOptions,
  type TableOptions,
  type TableRow,
  type TextDiff,
  tableDiffAsCsv,
} from './index.ts';
