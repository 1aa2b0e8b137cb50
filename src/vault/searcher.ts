/** Search is built on a vault, and yet is one of its methods. So that feature gives itself to this layer when it loads. */

import { present } from '../errors/index.ts';
import type { PathEntry } from './file-reader.ts';
import type { Vault } from './vault.ts';

export interface SearchOptions {
  /** The most results to give. By default, all. */
  readonly limit?: number | undefined;
  /** Reads the files that were found by their text, to show where. */
  readonly snippets?: boolean | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** `text.slice(start, end)` is what matched. */
export interface Snippet {
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

export interface SearchResult extends PathEntry {
  readonly snippet?: Snippet;
}

type Searcher = (vault: Vault, text: string, options: SearchOptions) => Promise<SearchResult[]>;

let searcher: Searcher | undefined;

export function provideSearch(provided: Searcher): void {
  searcher = provided;
}

export const search: Searcher = (vault, text, options) => present(searcher, 'The search module')(vault, text, options);
