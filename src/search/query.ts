/**
 * The syntax of a search. Terms side by side must all hold, and `or` binds more loosely than that.
 *
 *   any  = all { "or" all }
 *   all  = term { term }
 *   term = ("-" | "NOT") term | "(" any ")" | [ text ":" ] text
 *   text = a run with no space, or anything in quotes, where a backslash keeps the next character
 */

import { HoldfastError } from '../errors/index.ts';
import { LIMITS } from '../limits/index.ts';
import type { Span } from './fold.ts';

export interface Text extends Span {
  readonly text: string;
  readonly isQuoted: boolean;
}

export type Query = Span &
  (
    | { readonly kind: 'all' | 'any'; readonly parts: readonly Query[] }
    | { readonly kind: 'not'; readonly part: Query }
    | { readonly kind: 'words'; readonly value: Text }
    | { readonly kind: 'filter'; readonly key: Text; readonly value: Text }
  );

/** Says where in the search the mistake is. */
export class QueryMistake extends HoldfastError implements Span {
  readonly start: number;
  readonly end: number;

  constructor(message: string, { start, end }: Span, code: 'INVALID_ARGUMENT' | 'LIMIT' = 'INVALID_ARGUMENT') {
    super(code, message);
    this.start = start;
    this.end = end;
  }
}

export const FILTER_KEYS = ['tag', 'type', 'size', 'modified', 'in', 'by', 'name', 'is', 'has'];

/** Phones type the curly ones. */
const QUOTES = '"“”„';
const OR = /(?:or|\|)(?=[\s()]|$)/iy;
const AND = /and\s+(?=[^\s)])/iy;
/** In lower case it is an ordinary word, as in "do not delete", unless a filter or a bracket follows. */
const NOT = /-(?=[^\s)-])|NOT(?:\s+|(?=\()|$)|not\s+(?=\(|\p{L}[^\s:]*:)/uy;
/** Not the start of an address, nor a time of day. */
const KEY = /\p{L}[^\s:"“”„()]*(?=:(?!\/\/|[:\\]))/uy;

export function parseQuery(source: string): Query {
  if (typeof source !== 'string') {
    throw new HoldfastError('INVALID_ARGUMENT', 'Pass what to search for as text.');
  }

  if (source.length > LIMITS.queryLength) {
    const span = { start: LIMITS.queryLength, end: source.length };
    throw new QueryMistake(`A search can have at most ${LIMITS.queryLength} characters.`, span, 'LIMIT');
  }

  return new Parser(source).whole();
}

/** As it must be typed after a colon, to be read as just this text. */
export function quote(text: string): string {
  return /^(?!\/\/)[^\s"“”„()\\:]+$/.test(text) ? text : `"${text.replace(/["“”„\\]/g, '\\$&')}"`;
}

/** The words that a search looks for, and not those that it leaves out. */
export function wordsOf(query: Query): Text[] {
  if (query.kind === 'all' || query.kind === 'any') {
    return query.parts.flatMap(wordsOf);
  }

  return query.kind === 'words' ? [query.value] : [];
}

/** Wanted or not. Only such a search depends on the texts of files. */
export function hasWords(query: Query): boolean {
  if (query.kind === 'all' || query.kind === 'any') {
    return query.parts.some(hasWords);
  }

  return query.kind === 'not' ? hasWords(query.part) : query.kind === 'words';
}

class Parser {
  readonly #source: string;
  #at = 0;
  #depth = 0;
  #brackets = 0;

  constructor(source: string) {
    this.#source = source;
  }

  whole(): Query {
    // These are the starts of "orange" and "NOTES".
    const isLoneWord = /^\s*(or|NOT)\s*$/i.test(this.#source);
    this.#skipSpace();
    return isLoneWord ? this.#plain() : this.#any();
  }

  #any(): Query {
    const parts = [this.#all()];

    for (let or = this.#take(OR); or; or = this.#take(OR)) {
      parts.push(this.#all());
      if (parts.slice(-2).some(isEmpty)) {
        throw new QueryMistake('“or” needs something on each side. To look for the word, put it in quotes.', or);
      }
    }

    return parts.length === 1 && parts[0]
      ? parts[0]
      : { kind: 'any', parts, start: parts[0]?.start ?? 0, end: this.#at };
  }

  #all(): Query {
    const parts: Query[] = [];

    for (this.#skipSpace(); !this.#isAtEnd(); this.#skipSpace()) {
      if (parts.length === 0 || !this.#take(AND)) {
        parts.push(this.#term());
      }
    }

    return { kind: 'all', parts, start: parts[0]?.start ?? this.#at, end: parts.at(-1)?.end ?? this.#at };
  }

  #term(): Query {
    const start = this.#at;
    const opening = this.#take(NOT) ?? this.#take(/\(/y);
    if (!opening) {
      return this.#plain();
    }

    if (++this.#depth > LIMITS.queryDepth) {
      throw new QueryMistake(`Brackets can be at most ${LIMITS.queryDepth} deep.`, opening, 'LIMIT');
    }

    const term = this.#source[start] === '(' ? this.#bracketed(opening) : this.#negated(opening);
    this.#depth--;
    return { ...term, start, end: this.#at };
  }

  #negated(sign: Span): Query {
    if (this.#isAtEnd()) {
      throw new QueryMistake('Say what to leave out after this.', sign);
    }

    return { kind: 'not', part: this.#term(), ...sign };
  }

  #bracketed(opening: Span): Query {
    this.#brackets++;
    const inner = this.#any();
    this.#brackets--;

    if (!this.#take(/\)/y)) {
      throw new QueryMistake('This bracket is never closed.', opening);
    }

    if (isEmpty(inner)) {
      throw new QueryMistake('These brackets are empty. To look for them, put them in quotes.', {
        ...opening,
        end: this.#at,
      });
    }

    return inner;
  }

  #plain(): Query {
    const key = this.#take(KEY);
    const first = key ? { ...key, text: this.#source.slice(key.start, key.end), isQuoted: false } : this.#text();
    if (!(key || first.isQuoted) || !this.#take(/:/y)) {
      // Any part of a name matches, so the stars of `*.pdf` add nothing.
      const text = first.isQuoted ? first.text : first.text.replace(/^\*(?=.)|(?<=.)\*$/g, '');
      return { kind: 'words', value: { ...first, text }, start: first.start, end: first.end };
    }

    const value = this.#text();
    if (value.text === '') {
      throw new QueryMistake(`Put a value right after “${first.text}:”, with no space.`, { ...first, end: this.#at });
    }

    return { kind: 'filter', key: first, value, start: first.start, end: value.end };
  }

  #text(): Text {
    const start = this.#at;
    if (!this.#take(new RegExp(`[${QUOTES}]`, 'y'))) {
      this.#take(this.#brackets > 0 ? /[^\s)]*/y : /\S*/y);
      return { text: this.#source.slice(start, this.#at), isQuoted: false, start, end: this.#at };
    }

    if (!this.#take(new RegExp(`(?:\\\\.|[^${QUOTES}\\\\])*[${QUOTES}]`, 'sy'))) {
      throw new QueryMistake('This quote is never closed.', { start, end: start + 1 });
    }

    const text = this.#source.slice(start + 1, this.#at - 1).replace(/\\(.)/gs, '$1');
    return { text, isQuoted: true, start, end: this.#at };
  }

  #isAtEnd(): boolean {
    OR.lastIndex = this.#at;
    return (
      this.#at === this.#source.length ||
      OR.test(this.#source) ||
      (this.#brackets > 0 && this.#source[this.#at] === ')')
    );
  }

  #skipSpace(): void {
    this.#take(/\s*/y);
  }

  #take(pattern: RegExp): Span | undefined {
    const start = this.#at;
    pattern.lastIndex = start;
    if (!pattern.test(this.#source)) {
      return undefined;
    }

    this.#at = pattern.lastIndex;
    return { start, end: this.#at };
  }
}

function isEmpty(query: Query): boolean {
  return query.kind === 'all' && query.parts.length === 0;
}
