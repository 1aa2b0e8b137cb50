/** Reading files for search. It never fetches: with files on demand, that would bring them all. */

import { concat } from '../bytes/index.ts';
import { KiB, LIMITS } from '../limits/index.ts';
import { type ObjectSource, ObjectType, readBlob } from '../objects/index.ts';
import { collect } from '../tasks/index.ts';
import { decodeStart, decodeText } from '../text/index.ts';
import type { Snippet } from '../vault/index.ts';
import { extensionOf, typeOf } from './file-types.ts';
import { fold, unfold } from './fold.ts';
import { type Row, refOf } from './row.ts';
import type { Needle } from './terms.ts';

const SAMPLE_BYTES = 4 * KiB;
const BINARY_TYPES = ['picture', 'video', 'audio', 'archive'];
const BINARY_EXTENSIONS = /^(pdf|docx?|xlsx?|pptx?|od[tsp]|epub|pages|numbers)$/;
const SNIPPET = { before: 30, after: 160 };

/** By its name. Whether it is one shows once it is read. */
export function mayBeText(row: Row): boolean {
  return (
    row.fingerprint !== '' &&
    row.size > 0 &&
    !BINARY_TYPES.includes(typeOf(row)) &&
    !BINARY_EXTENSIONS.test(extensionOf(row.name))
  );
}

/** As much of it as is searched. Empty for what is no text. */
export async function readText(source: ObjectSource, row: Row): Promise<string> {
  const read = async (end: number): Promise<Uint8Array> =>
    concat(await collect(readBlob(source, ObjectType.fileChunk, refOf(row), 0, end)));

  const isLarge = row.size > 64 * SAMPLE_BYTES;
  if (isLarge && decodeStart(await read(SAMPLE_BYTES)) === undefined) {
    return '';
  }

  const bytes = await read(Math.min(row.size, LIMITS.searchedBytes));
  return (bytes.length < row.size ? decodeStart(bytes) : decodeText(bytes)?.text) ?? '';
}

/** Around the first match of the first needle that has one, on one line. */
export function snippetOf(text: string, needles: readonly Needle[]): Snippet | undefined {
  const folded = fold(text);
  const match = needles.map(({ pattern }) => pattern.exec(folded)).find(Boolean);
  if (!match) {
    return undefined;
  }

  const { start, end } = unfold(text, { start: match.index, end: match.index + match[0].length });
  const [from, to] = [Math.max(0, start - SNIPPET.before), end + SNIPPET.after];
  const oneLine = (piece: string): string => piece.replace(/\p{Cs}/gu, '').replace(/[\s\p{Cc}]+/gu, ' ');

  // It begins at a word, where there is one.
  const lead = oneLine(text.slice(from, start));
  const before = from > 0 ? `…${lead.replace(/^\S{0,15} /, '')}` : lead.trimStart();
  const marked = oneLine(text.slice(start, end));
  const after = oneLine(text.slice(end, to)).trimEnd() + (to < text.length ? '…' : '');

  return { text: before + marked + after, start: before.length, end: before.length + marked.length };
}
