/** RFC 4180, read as leniently as spreadsheets do. A parser that makes every cell a string needs ten times the file's size. */

export interface Dialect {
  /** One character. Empty for a single column. */
  readonly delimiter: string;
  /** Empty where quotes mean nothing. */
  readonly quote: string;
  /** Spaces around the cells are layout. */
  readonly isPadded: boolean;
}

const [LF, CR, SPACE] = [10, 13, 32];

export class CsvCursor {
  position = 0;
  /** Of the row that was last read: where it ends, its cells, and those up to its last that is not blank. */
  end = 0;
  width = 0;
  extent = 0;
  /** The offsets of a quote that is never closed, and of the first that is followed by more text. */
  unclosed: number | undefined;
  stray: number | undefined;

  readonly #text: string;
  readonly #dialect: Dialect;
  readonly #delimiter: number;
  readonly #quote: number;

  constructor(text: string, dialect: Dialect) {
    this.#text = text;
    this.#dialect = dialect;
    this.#delimiter = dialect.delimiter === '' ? -1 : dialect.delimiter.charCodeAt(0);
    this.#quote = dialect.quote === '' ? -1 : dialect.quote.charCodeAt(0);
  }

  get isDone(): boolean {
    return this.position >= this.#text.length;
  }

  /** Moves past one row, and puts its cells into `cells`. With `most`, it stops after that many. */
  read(cells?: string[], most = Number.POSITIVE_INFINITY): void {
    const text = this.#text;
    const delimiter = this.#delimiter;
    let at = this.position;
    this.width = 0;
    this.extent = 0;

    for (;;) {
      const start = at;
      while (text.charCodeAt(at) === SPACE && delimiter !== SPACE) {
        at++;
      }

      const opening = at;
      const isQuoted = text.charCodeAt(at) === this.#quote;
      const closed = isQuoted ? this.#pastQuoted(at) : at;
      let code = text.charCodeAt(closed);

      for (at = closed; code !== delimiter && code !== LF && code !== CR && at < text.length; ) {
        code = text.charCodeAt(++at);
      }

      const rest = isQuoted && at > closed ? text.slice(closed, at).trimEnd() : '';
      this.stray ??= rest === '' ? undefined : closed;
      this.width++;
      this.extent = at - opening > (isQuoted ? 2 : 0) ? this.width : this.extent;
      cells?.push(isQuoted ? this.#unquoted(opening, closed) + rest : this.#plain(start, at));

      if (code !== delimiter || this.width >= most) {
        this.end = at;
        this.position = at + (code === CR && text.charCodeAt(at + 1) === LF ? 2 : 1);
        return;
      }

      at++;
    }
  }

  #pastQuoted(opening: number): number {
    const [text, { quote }] = [this.#text, this.#dialect];

    for (let at = text.indexOf(quote, opening + 1); at >= 0; at = text.indexOf(quote, at + 2)) {
      if (text.charCodeAt(at + 1) !== this.#quote) {
        return at + 1;
      }
    }

    this.unclosed ??= opening;
    return text.length;
  }

  /** Saving with other line ends changes those inside cells too. */
  #unquoted(opening: number, closed: number): string {
    const { quote } = this.#dialect;
    const inside = this.#text.slice(opening + 1, closed - 1);
    const single = inside.includes(quote) ? inside.replaceAll(quote + quote, quote) : inside;
    return single.includes('\r') ? single.replace(/\r\n?/g, '\n') : single;
  }

  #plain(start: number, end: number): string {
    const cell = this.#text.slice(start, end);
    return this.#dialect.isPadded ? cell.trim() : cell;
  }
}
