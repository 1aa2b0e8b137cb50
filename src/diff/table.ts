/** A table keeps its file's text and where each row starts. Cells are cut out when they are asked for. */

import { HoldfastError } from '../errors/index.ts';
import { LIMITS } from '../limits/index.ts';

export interface Table {
  /** All different, and none empty. */
  readonly columns: readonly string[];
  readonly size: number;
  /** One for each column, or for the first `count`. */
  cells(row: number, count?: number): string[];
  /** The row as it is written. In tables of one `syntax`, equal sources have equal cells. */
  source(row: number): string;
  readonly syntax: string;
  /** The lines above the header. */
  readonly title: readonly string[];
  /** What may have been misread, as sentences. */
  readonly warnings: readonly string[];
}

/** For a file that could be read in two ways. */
export interface TableOptions {
  /** The one character between cells. */
  readonly delimiter?: string | undefined;
  /** The line that has the names of the columns, from 1. With 0 there is none. */
  readonly headerLine?: number | undefined;
}

/** Where rows start and end, in a list that grows. */
export class RowBounds {
  size = 0;
  #bounds = new Uint32Array(1024);

  add(start: number, end: number): void {
    if (this.size >= LIMITS.tableRows) {
      throw new HoldfastError('LIMIT', `A table can have at most ${LIMITS.tableRows} rows.`);
    }

    if (2 * this.size === this.#bounds.length) {
      const larger = new Uint32Array(4 * this.size);
      larger.set(this.#bounds);
      this.#bounds = larger;
    }

    this.#bounds[2 * this.size] = start;
    this.#bounds[2 * this.size++ + 1] = end;
  }

  start(row: number): number {
    return this.#bounds[2 * row] ?? 0;
  }

  end(row: number): number {
    return this.#bounds[2 * row + 1] ?? 0;
  }
}

export function checkWidth(width: number, rows = 1): void {
  if (width > LIMITS.tableColumns || width * rows > LIMITS.tableCells) {
    throw new HoldfastError(
      'LIMIT',
      `A table can have at most ${LIMITS.tableColumns} columns, and ${LIMITS.tableCells} cells.`,
    );
  }
}

export function tidyName(name: string): string {
  return name.trim().normalize('NFC');
}

/** Names a column that has no name by its place, and numbers those that share one. */
export function distinctNames(names: readonly string[]): string[] {
  const taken = new Set<string>();
  const uses = new Map<string, number>();

  return names.map((given, index) => {
    const base = tidyName(given) || `Column ${index + 1}`;
    let name = base;
    while (taken.has(name)) {
      uses.set(base, (uses.get(base) ?? 1) + 1);
      name = `${base} (${uses.get(base)})`;
    }

    taken.add(name);
    return name;
  });
}

/** From 1. */
export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let index = 0; index < offset; index++) {
    line += text[index] === '\n' || (text[index] === '\r' && text[index + 1] !== '\n') ? 1 : 0;
  }

  return line;
}

/** A value, for a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60).toWellFormed()}…` : text);
}
