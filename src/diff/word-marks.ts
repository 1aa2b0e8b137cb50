/** Which words differ between lines that were replaced and those that replaced them. */

import { type Budget, keptOf, matchSequences } from './sequences.ts';

export interface Span {
  readonly text: string;
  readonly isChanged: boolean;
}

/** Past this, only what lies between a common start and a common end is marked. */
const MOST_CHARACTERS = 50_000;
/** Where less than this is common, marks would only be noise. */
const LEAST_COMMON = 0.3;
const LONGEST_LINE = 2000;
const KEPT_AROUND_MARK = 80;

/** Scripts that put no spaces between words are compared by character. */
const UNSPACED = String.raw`[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]`;
const WORD = new RegExp(String.raw`(?:(?!${UNSPACED})[\p{L}\p{N}\p{M}_])+|[^\S\n]+|.\p{M}*`, 'gsu');

export function markWords(
  removed: readonly string[],
  added: readonly string[],
  budget: Budget,
): [removed: Span[][], added: Span[][]] {
  const size = [...removed, ...added].reduce((sum, line) => sum + line.length + 1, 0);
  if (removed.length === 0 || added.length === 0 || size > MOST_CHARACTERS || budget.left <= 0) {
    const isPaired = removed.length === added.length;
    const marked = (lines: readonly string[], others: readonly string[]): Span[][] =>
      lines.map((line, index) => (isPaired ? markMiddle(line, others[index] ?? '') : unmarked(line)));
    return [marked(removed, added), marked(added, removed)];
  }

  const wordsOf = (lines: readonly string[]): string[] => lines.flatMap((line) => [...(line.match(WORD) ?? []), '\n']);
  const [before, after] = [wordsOf(removed), wordsOf(added)];
  const places = matchSequences(before, after, budget);
  const kept = keptOf(places, before.length);
  budget.left -= 20 * size;

  const weigh = (words: readonly string[]): number => words.reduce((sum, word) => sum + word.trim().length, 0);
  if (weigh(before.filter((_, index) => kept[index])) < LEAST_COMMON * Math.min(weigh(before), weigh(after))) {
    return [removed.map(unmarked), added.map(unmarked)];
  }

  return [spansOf(before, (index) => !kept[index]), spansOf(after, (index) => places[index] === -1)];
}

export function unmarked(text: string): Span[] {
  return clipped([{ text, isChanged: false }]);
}

function markMiddle(line: string, other: string): Span[] {
  const most = Math.min(line.length, other.length);
  let [start, end] = [0, 0];
  while (start < most && line[start] === other[start]) {
    start++;
  }

  while (start + end < most && line[line.length - 1 - end] === other[other.length - 1 - end]) {
    end++;
  }

  // Never between the halves of one character.
  start -= line.slice(Math.max(0, start - 1), start).isWellFormed()
    ? 0
    : Number((line.codePointAt(start - 1) ?? 0) > 0xffff);
  end -= end > 0 && (line.codePointAt(line.length - end - 1) ?? 0) > 0xffff ? 1 : 0;

  const parts = [line.slice(0, start), line.slice(start, line.length - end), line.slice(line.length - end)];
  return clipped(parts.map((text, index) => ({ text, isChanged: index === 1 && start + end > 0 })));
}

function spansOf(words: readonly string[], isChangedAt: (index: number) => boolean): Span[][] {
  const lines: Span[][] = [];
  let line: Span[] = [];

  for (const [index, text] of words.entries()) {
    const last = line.at(-1);
    // One mark over several words reads better than one on each.
    const joinsMarks = text === ' ' && last?.isChanged === true && words[index + 1] !== '\n' && isChangedAt(index + 1);
    const isChanged = isChangedAt(index) || joinsMarks;

    if (text === '\n') {
      lines.push(clipped(line));
      line = [];
    } else if (last?.isChanged === isChanged) {
      line[line.length - 1] = { text: last.text + text, isChanged };
    } else {
      line.push({ text, isChanged });
    }
  }

  return lines;
}

/** A very long line keeps what is around its first marks. An ellipsis stands for the rest. */
function clipped(all: readonly Span[]): Span[] {
  const spans = all.filter(({ text }) => text !== '');
  if (spans.reduce((sum, { text }) => sum + text.length, 0) <= LONGEST_LINE) {
    return spans;
  }

  const shown: Span[] = [];
  let room = LONGEST_LINE;

  for (const { text, isChanged } of spans) {
    const kept = isChanged || spans.length === 1 ? LONGEST_LINE / 4 : KEPT_AROUND_MARK;
    const short = text.length > 2 * kept ? `${text.slice(0, kept)}…${text.slice(-kept)}`.toWellFormed() : text;
    room -= short.length;
    if (room < 0) {
      return [...shown, { text: '…', isChanged: false }];
    }

    shown.push({ text: short, isChanged });
  }

  return shown;
}
