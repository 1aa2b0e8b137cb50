/** A vault holds almost any name. Windows and macOS refuse some, confuse others, and read `\` as a path. */

import { utf8 } from '../bytes/index.ts';

const MOST_BYTES = 240;
const RESERVED = /^(con|prn|aux|nul|conin\$|conout\$|com[0-9¹²³]|lpt[0-9¹²³]) *(\.|$)/i;
/** With the marks that turn text round, which can make a program's name look like a document's. */
const REFUSED = /[<>:"/\\|?*\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;
/** HFS+ compares names without these. */
const IGNORED = /[\u200c-\u200f\u206a-\u206f\ufeff]/g;
const EXTENSION = /(?<=.)\.[^.]{1,16}$/s;

export function safeName(name: string): string {
  const plain = name.replace(REFUSED, '_');
  return nameWithin(RESERVED.test(plain) ? `_${plain}` : plain).replace(/[. ]$/, '_');
}

/** Shortened before its extension, with room left for a number. */
export function nameWithin(name: string): string {
  const { stem, extension } = split(name);
  const characters = [...stem];
  while (utf8(characters.join('') + extension).length > MOST_BYTES) {
    characters.pop();
  }

  return characters.join('') + extension;
}

/** Equal for names that some disk cannot tell apart. */
export function foldedName(name: string): string {
  return name.replace(IGNORED, '').toLowerCase().toUpperCase().normalize('NFD');
}

/** The first of `name`, `name (2)` and so on that is free. */
export function numbered(name: string, isTaken: (candidate: string) => boolean): string {
  const { stem, extension } = split(name);
  let candidate = name;
  for (let count = 2; isTaken(candidate); count++) {
    candidate = `${nameWithin(stem)} (${count})${extension}`;
  }

  return candidate;
}

/** Gives safe names that differ from each other even where case and Unicode form do not count. */
export class SafeNames {
  readonly #taken = new Set<string>();

  take(name: string): string {
    const free = numbered(safeName(name), (candidate) => this.#taken.has(foldedName(candidate)));
    this.#taken.add(foldedName(free));
    return free;
  }
}

function split(name: string): { stem: string; extension: string } {
  const extension = EXTENSION.exec(name)?.[0] ?? '';
  return { stem: name.slice(0, name.length - extension.length), extension };
}
