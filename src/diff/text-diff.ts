import { HoldfastError } from '../errors/index.ts';
import { LIMITS } from '../limits/index.ts';
import { decodeText, type TextEncoding } from '../text/index.ts';
import { Budget, matchSequences } from './sequences.ts';
import { markWords, type Span, unmarked } from './word-marks.ts';

export interface DiffLine {
  readonly kind: 'same' | 'removed' | 'added';
  /** Its number in each text that has it, from 1. */
  readonly before: number | undefined;
  readonly after: number | undefined;
  /** A line of over 2,000 characters is shortened with ellipses. */
  readonly spans: readonly Span[];
}

export interface DiffHunk {
  /** How many unchanged lines are left out above it. */
  readonly skipped: number;
  readonly lines: readonly DiffLine[];
}

export type TextDiff =
  | { readonly kind: 'binary' | 'large' }
  | {
      readonly kind: 'text';
      readonly hunks: readonly DiffHunk[];
      /** Counts of lines, with those past `limit`. */
      readonly added: number;
      readonly removed: number;
      /** `limit` was reached. */
      readonly isCut: boolean;
      /** They differ too much for the shortest diff to be found in time, so it shows more lines than changed. */
      readonly isRough: boolean;
      /** What else differs, which marks no line. */
      readonly also: readonly ('encoding' | 'line ends' | 'last line end')[];
    };

interface Block {
  readonly before: readonly [start: number, end: number];
  readonly after: readonly [start: number, end: number];
}

/** `context` is how many unchanged lines go with each change, and `limit` about how many lines are given in all. */
export function diffTexts(
  before: Uint8Array | string,
  after: Uint8Array | string,
  { context = 3, limit = Number.POSITIVE_INFINITY }: { context?: number; limit?: number } = {},
): TextDiff {
  if (
    ![before, after].every((each) => typeof each === 'string' || each instanceof Uint8Array) ||
    !(context >= 0 && limit >= 0)
  ) {
    throw new HoldfastError(
      'INVALID_ARGUMENT',
      'Pass two texts, as strings or bytes, and counts that are not negative.',
    );
  }

  if (Math.max(before.length, after.length) > LIMITS.diffBytes) {
    return { kind: 'large' };
  }

  const [old, now] = [before, after].map((each) => (typeof each === 'string' ? { text: each } : decodeText(each)));
  if (!old || !now) {
    return { kind: 'binary' };
  }

  const [oldLines, lines] = [linesOf(old.text), linesOf(now.text)];
  if (Math.max(oldLines.length, lines.length) > LIMITS.diffLines) {
    return { kind: 'large' };
  }

  const budget = new Budget();
  const blocks = blocksOf(matchSequences(oldLines, lines, budget), oldLines.length);
  const also = otherDifferences(old, now);
  const count = (side: keyof Block): number => blocks.reduce((sum, block) => sum + block[side][1] - block[side][0], 0);

  return {
    kind: 'text',
    ...hunksOf(blocks, oldLines, lines, Math.floor(context), limit),
    added: count('after'),
    removed: count('before'),
    isRough: budget.isRough,
    also: blocks.length + also.length === 0 && old.text !== now.text ? ['line ends'] : also,
  };
}

/** Without their ends. */
export function linesOf(text: string): string[] {
  const lines = text.split(/\r\n?|\n/);
  return lines.at(-1) === '' ? lines.slice(0, -1) : lines;
}

function blocksOf(places: Int32Array, oldLength: number): Block[] {
  const blocks: Block[] = [];
  let [oldNext, next] = [0, 0];

  for (let index = 0; index <= places.length; index++) {
    const place = places[index] ?? oldLength;
    if (place >= 0) {
      if (place > oldNext || index > next) {
        blocks.push({ before: [oldNext, place], after: [next, index] });
      }

      [oldNext, next] = [place + 1, index + 1];
    }
  }

  return blocks;
}

function hunksOf(
  blocks: readonly Block[],
  oldLines: readonly string[],
  lines: readonly string[],
  context: number,
  limit: number,
): { hunks: DiffHunk[]; isCut: boolean } {
  const hunks: { skipped: number; lines: DiffLine[] }[] = [];
  const budget = new Budget();
  let [done, room] = [0, limit];

  const add = (line: DiffLine): void => {
    hunks.at(-1)?.lines.push(line);
    room--;
  };

  function addSame(end: number, shift: number): void {
    for (; done < end && room > 0; done++) {
      add({ kind: 'same', before: done + shift + 1, after: done + 1, spans: unmarked(lines[done] ?? '') });
    }
  }

  for (const [index, { before, after }] of blocks.entries()) {
    const first = Math.max(done, after[0] - context);
    if (first > done || index === 0) {
      hunks.push({ skipped: first - done, lines: [] });
    }

    done = first;
    addSame(after[0], before[0] - after[0]);

    const most = Math.max(1, Math.ceil(room / 2));
    const taken = (all: readonly string[], [start, end]: Block['after']): string[] =>
      all.slice(start, Math.min(end, start + most));
    const [removed, added] = markWords(taken(oldLines, before), taken(lines, after), budget);

    for (const [offset, spans] of removed.entries()) {
      add({ kind: 'removed', before: before[0] + offset + 1, after: undefined, spans });
    }

    for (const [offset, spans] of added.entries()) {
      add({ kind: 'added', before: undefined, after: after[0] + offset + 1, spans });
    }

    const isWhole = removed.length === before[1] - before[0] && added.length === after[1] - after[0];
    if (!isWhole || (room <= 0 && index < blocks.length - 1)) {
      return { hunks, isCut: true };
    }

    done = after[1];
    addSame(Math.min(after[1] + context, blocks[index + 1]?.after[0] ?? lines.length), before[1] - after[1]);
  }

  return { hunks, isCut: false };
}

function otherDifferences(
  ...sides: { text: string; encoding?: TextEncoding }[]
): ('encoding' | 'line ends' | 'last line end')[] {
  const differ = (of: (side: (typeof sides)[number]) => unknown): boolean =>
    new Set(
      sides
        .filter(({ text }) => text !== '')
        .map(of)
        .filter((each) => each !== undefined),
    ).size > 1;
  const endsIn = ({ text }: { text: string }): string | undefined =>
    /[\r\n]/.test(text) ? [/\r\n/, /(?<!\r)\n/, /\r(?!\n)/].map((end) => end.test(text)).join() : undefined;

  return [
    ...(differ(({ encoding }) => encoding) ? ['encoding' as const] : []),
    ...(differ(endsIn) ? ['line ends' as const] : []),
    ...(differ(({ text }) => text.endsWith('\n') || text.endsWith('\r')) ? ['last line end' as const] : []),
  ];
}
