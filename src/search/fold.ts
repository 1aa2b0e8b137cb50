/** Text as search compares it: whatever its case, its accents and its width. */

/** Those of Latin, Greek and Cyrillic, and the points of Hebrew and Arabic. In other scripts, a mark changes the word. */
// biome-ignore lint/suspicious/noMisleadingCharacterClass: the marks are matched alone.
const ACCENTS = /[\u0300-\u036f\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7\u064b-\u0655\u0670\u00ad\u200d\ufe0f]/g;
/** Letters that do not decompose. */
const PLAIN = new Map(
  Object.entries({
    ß: 'ss',
    ø: 'o',
    đ: 'd',
    ð: 'd',
    ł: 'l',
    ħ: 'h',
    ı: 'i',
    æ: 'ae',
    œ: 'oe',
    þ: 'th',
    ς: 'σ',
    '’': "'",
  }),
);
const UNDECOMPOSED = new RegExp(`[${[...PLAIN.keys()].join('')}]`, 'g');
const NOT_ASCII = /\P{ASCII}/u;
/** Cuts at which both parts fold as they do in the whole: not before a mark, nor inside a Hangul syllable. */
const JOINING = '[\\p{M}\\u1160-\\u11ff\\uff9e\\uff9f]';
const CLUSTERS = new RegExp(`[^]${JOINING}*`, 'gu');
const BLOCKS = new RegExp(`[^]{1,1024}${JOINING}*`, 'gu');

export interface Span {
  readonly start: number;
  readonly end: number;
}

export function fold(text: string): string {
  if (!NOT_ASCII.test(text)) {
    return text.toLowerCase();
  }

  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(ACCENTS, '')
    .replace(UNDECOMPOSED, (letter) => PLAIN.get(letter) ?? letter)
    .normalize('NFC');
}

/** The part of `text` that a span of its folded form came from. */
export function unfold(text: string, { start, end }: Span): Span {
  const block = firstReaching(text, BLOCKS, start + 1);
  const rest = text.slice(block.start);
  const [first, last] = [start + 1, end].map((length) => firstReaching(rest, CLUSTERS, length - block.before));

  return { start: block.start + (first?.start ?? 0), end: block.start + (last?.end ?? 0) };
}

/** The piece with which the folded text reaches this length, and that length before it. */
function firstReaching(text: string, pieces: RegExp, length: number): Span & { before: number } {
  let before = 0;
  for (const { 0: piece, index } of text.matchAll(pieces)) {
    const after = before + fold(piece).length;
    if (after >= length) {
      return { start: index, end: index + piece.length, before };
    }

    before = after;
  }

  return { start: text.length, end: text.length, before };
}
