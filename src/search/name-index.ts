import type { Row } from './row.ts';

/** From here up, as in Chinese, one character is a word. */
const FIRST_WIDE = 0x0e00;

/** Finds rows by any part of their labels, from each run of three characters, and each wide one. */
export class NameIndex {
  readonly #lists = new Map<number, Row[]>();

  add(row: Row): void {
    forEachGram(row.labels, (gram) => {
      const list = this.#lists.get(gram);
      if (!list) {
        this.#lists.set(gram, [row]);
      } else if (list.at(-1) !== row) {
        list.push(row);
      }
    });
  }

  /** All rows whose labels have this text, among others, and rows that are gone. Undefined where it is too short to tell. */
  candidates(folded: string): readonly Row[] | undefined {
    let fewest: readonly Row[] | undefined;
    forEachGram(folded, (gram) => {
      const list = this.#lists.get(gram) ?? [];
      fewest = fewest && fewest.length <= list.length ? fewest : list;
    });

    return fewest;
  }
}

/** Ten bits of each character, so that it is a small integer. Those that collide only add candidates. */
function forEachGram(text: string, use: (gram: number) => void): void {
  let gram = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    gram = ((gram << 10) | (code & 0x3ff)) & 0x3fffffff;

    if (index >= 2) {
      use(gram);
    }

    if (code >= FIRST_WIDE) {
      use(-code);
    }
  }
}
