/** The chips have no state of their own: they read and rewrite the text of the search. */

import { unlessInvalid } from '../../errors/index.ts';
import { fold } from '../../search/fold.ts';
import { FILTER_KEYS, parseQuery, type Query, quote } from '../../search/query.ts';

type Filter = Query & { kind: 'filter' };

/** How a field's name is typed as a key. */
export function fieldKey(name: string): string {
  return /^\p{L}[\p{L}\p{N}_-]*$/u.test(name) && !FILTER_KEYS.includes(fold(name))
    ? name
    : `"${name.replace(/["“”„\\]/g, '\\$&')}"`;
}

/** The values that every result must have under this key. */
export function valuesOf(text: string, key: string): string[] {
  return filtersOf(text, key).map(({ value }) => value.text);
}

/** In place of the values that `isReplaced` picks, which by default are all. Undefined only removes those. */
export function withFilter(
  text: string,
  key: string,
  value: string | undefined,
  isReplaced = (_: string) => true,
): string {
  const cuts = filtersOf(text, key).filter((filter) => isReplaced(filter.value.text));
  const rest = cuts
    .reduceRight((left, { start, end }) => left.slice(0, start) + left.slice(end).trimStart(), text)
    .trim();
  const query = unlessInvalid(() => parseQuery(rest));
  const isBare = query?.kind === 'any';

  const parts = [
    isBare && value !== undefined ? `(${rest})` : rest,
    value === undefined ? '' : `${key}:${quote(value)}`,
  ];
  return parts.map((part) => part && `${part} `).join('');
}

function filtersOf(text: string, key: string): Filter[] {
  const query = unlessInvalid(() => parseQuery(text));
  const parts = query?.kind === 'all' ? query.parts : [];
  return parts.filter(
    (part): part is Filter => part.kind === 'filter' && fold(text.slice(part.key.start, part.key.end)) === fold(key),
  );
}
