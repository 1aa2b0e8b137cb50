/** Tags, stars and fields, between the tree's form and the one that programs use. */

import { HoldfastError } from '../errors/index.ts';
import { LIMITS } from '../limits/index.ts';
import { type Fact, factsOf, type Item, idsOf, isDay, topicOf, type View } from '../tree/index.ts';
import { checkLabel } from './label.ts';

/** A date is a day of the calendar, such as `2026-03-01`, in no time zone. */
export type FieldValue = string | number | { readonly date: string };

export interface Field {
  readonly name: string;
  /** One, or several where devices set it while they were apart. Setting it again replaces them all. */
  readonly values: FieldValue[];
}

export interface Facts {
  readonly starred: boolean;
  readonly tags: string[];
  readonly fields: Field[];
}

export function tagFact(tag: string): Fact {
  return { kind: 'tag', name: checkLabel(tag, 'tag').normalize('NFC'), value: '' };
}

/** For null, one that only names the field. */
export function fieldFact(field: string, value: FieldValue | null): Fact {
  const name = checkLabel(field, 'field').normalize('NFC');

  if (value === null || (typeof value === 'number' && Number.isFinite(value))) {
    return { kind: 'number', name, value: String(value ?? 0) };
  }

  if (typeof value === 'object' && typeof value.date === 'string' && isDay(value.date)) {
    return { kind: 'date', name, value: value.date };
  }

  if (typeof value !== 'string' || value.trim() === '' || !value.isWellFormed() || /\p{Cc}/u.test(value)) {
    throw new HoldfastError(
      'INVALID_ARGUMENT',
      `The field "${name}" takes one line of text, a finite number, or a day such as { date: '2026-03-01' }.`,
    );
  }

  if (value.length > LIMITS.fieldLength) {
    throw new HoldfastError('LIMIT', `A field can have at most ${LIMITS.fieldLength} characters.`);
  }

  return { kind: 'text', name, value };
}

/** For each item, those of all its twins. */
export async function readFacts(view: View, items: readonly Item[]): Promise<Fact[][]> {
  const byNode = await factsOf(view.tree, items.flatMap(idsOf));
  return items.map((item) => idsOf(item).flatMap((node) => byNode.get(node) ?? []));
}

/** Each once, however many twins or spellings it has. */
export function describeFacts(facts: readonly Fact[]): Facts {
  const topics = new Map<string, Fact[]>();
  for (const fact of facts) {
    const others = topics.get(topicOf(fact)) ?? [];
    if (!others.some(({ kind, value }) => kind === fact.kind && value === fact.value)) {
      topics.set(topicOf(fact), [...others, fact]);
    }
  }

  const under = (word: string): Fact[][] =>
    [...topics.keys()]
      .filter((topic) => topic.startsWith(word))
      .sort()
      .map((topic) => topics.get(topic) ?? []);

  return {
    starred: under('star').length > 0,
    tags: under('tag').flatMap((all) => all.map(({ name }) => name)),
    fields: under('field').map((all) => ({ name: all[0]?.name ?? '', values: all.map(fieldValue) })),
  };
}

function fieldValue({ kind, value }: Fact): FieldValue {
  if (kind === 'date') {
    return { date: value };
  }

  return kind === 'number' ? Number(value) : value;
}
