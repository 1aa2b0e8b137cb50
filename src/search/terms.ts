/**
 * The terms of folded text. A word is a term. Scripts that put no space between words give each pair of neighbouring
 * characters, and the last one alone, so any character starts a term, and no dictionary is needed.
 */

const SCRIPTS = ['Han', 'Hiragana', 'Katakana', 'Hangul', 'Thai', 'Lao', 'Khmer', 'Myanmar'];
const UNSPACED_SCRIPT = `[${SCRIPTS.map((script) => `\\p{sc=${script}}`).join('')}ー]`;
const LETTER = '[\\p{L}\\p{N}\\p{M}]';
const UNSPACED = `(?:(?=${LETTER})${UNSPACED_SCRIPT})`;
const SPACED = `(?:(?!${UNSPACED_SCRIPT})${LETTER})`;
const GAP = '[^\\p{L}\\p{N}\\p{M}]';

/** The first branch is only quicker. */
const PIECES = new RegExp(`[a-z0-9]+(?=[\\0-/:-\`{-~])|(${UNSPACED}+)|${SPACED}+`, 'gu');

const LONGEST_TERM = 32;
/** A shorter start of a word would match most texts. */
const SHORTEST_PREFIX = 3;

export interface Wanted {
  readonly term: string;
  readonly isPrefix: boolean;
}

/** What a text must have to match some typed words. */
export interface Needle {
  readonly terms: readonly Wanted[];
  /** Finds them in the folded text. */
  readonly pattern: RegExp;
  /** False where a text may have all the terms and still not match. */
  readonly isExact: boolean;
}

export function* termsOf(folded: string): Generator<string> {
  for (const [piece, run] of folded.matchAll(PIECES)) {
    if (run) {
      yield* pairsOf(run);
    } else {
      yield shortened(piece);
    }
  }
}

/** The words in this order, with only spaces or signs between. Unless it `isWhole`, the last may go on. */
export function needleOf(folded: string, isWhole: boolean): Needle | undefined {
  const pieces = [...folded.matchAll(PIECES)].map(([text, run], index, all) => ({
    text,
    isRun: run !== undefined,
    isPrefix: !isWhole && index === all.length - 1 && (index > 0 || text.length >= SHORTEST_PREFIX),
  }));

  const terms = pieces.flatMap(({ text, isRun, isPrefix }): Wanted[] => {
    if (!isRun) {
      return [{ term: shortened(text), isPrefix }];
    }

    const pairs = pairsOf(text);
    return (pairs.length > 1 ? pairs.slice(0, -1) : pairs).map((term) => ({ term, isPrefix: pairs.length === 1 }));
  });

  const source = pieces.map(({ text, isRun, isPrefix }) =>
    isRun ? text : `(?<!${SPACED})${text}${isPrefix ? '' : `(?!${SPACED})`}`,
  );

  const isExact = terms.length === 1 && pieces.every(({ text }) => text.length < LONGEST_TERM - 1);
  return terms.length > 0 ? { terms, pattern: new RegExp(source.join(`${GAP}*`), 'u'), isExact } : undefined;
}

function pairsOf(run: string): string[] {
  return [...run].map((character, index, all) => character + (all[index + 1] ?? ''));
}

function shortened(word: string): string {
  return word.length > LONGEST_TERM ? word.slice(0, LONGEST_TERM).replace(/\p{Cs}$/u, '') : word;
}
