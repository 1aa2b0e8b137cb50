/** Constraints on the value of one variable. Bounds are inclusive, and undefined leaves a side open. */

import { type Binding, Slot, type Variable } from './binding.ts';
import { type Candidates, Proposer } from './candidates.ts';
import type { Constraint } from './constraint.ts';
import { VALUE_BYTES } from './encoding.ts';
import { encodings } from './encodings.ts';
import type { Attribute } from './entities.ts';
import type { Part } from './parts.ts';
import { ATTRIBUTE, type Index, VALUE } from './segment.ts';
import { TribleSet } from './trible-set.ts';
import { compareWords, ID_WORDS, VALUE_WORDS } from './words.ts';

type Bound<Value> = NoInfer<Value> | undefined;

/** The variable has just this value. */
export function constant<Value>(variable: Variable<Value>, value: NoInfer<Value>): Constraint {
  const only = [variable.encoding.encode(value)];
  return { ...valueRange(variable, value, value), estimate: () => 1, propose: () => only };
}

/** It only confirms, so use it beside a constraint that proposes. */
export function valueRange<Value>(variable: Variable<Value>, least: Bound<Value>, most: Bound<Value>): Constraint {
  const bounds = new Bounds(variable, least, most);
  return { variables: [variable], confirm: (_, binding) => bounds.hold(binding), influence: () => [] };
}

/** The variable has one of the set's values in the range, which it proposes from the index: of any attribute, or of one. */
export function valueInRange<Value>(
  set: TribleSet,
  variable: Variable<Value>,
  least: Bound<Value>,
  most: Bound<Value>,
  attribute?: Attribute<NoInfer<Value>>,
): Constraint {
  const bounds = new Bounds(variable, least, most);
  const id = attribute && Slot.of(encodings.id.encode(attribute.id)).words;
  return new InRange(
    variable,
    bounds,
    TribleSet.partsOf(set).map((part) => new Span(part, bounds, id)),
  );
}

class InRange extends Proposer implements Constraint {
  readonly variables: readonly Variable[];

  readonly #bounds: Bounds;
  readonly #spans: readonly Span[];
  readonly #count: number;

  constructor(variable: Variable, bounds: Bounds, spans: readonly Span[]) {
    super();
    this.variables = [variable];
    this.#bounds = bounds;
    this.#spans = spans.filter(({ count }) => count > 0);
    this.#count = spans.reduce((sum, span) => sum + span.count, 0);
  }

  estimate(): number {
    return this.#count;
  }

  confirm(variable: Variable, binding: Binding): boolean {
    return this.#bounds.hold(binding) && this.#firstWith(binding.slot(variable)) !== undefined;
  }

  influence(): readonly Variable[] {
    return [];
  }

  candidates(variable: Variable, binding: Binding): Candidates {
    const slot = binding.slot(variable);
    let number = 0;
    let place = this.#spans[0]?.start ?? 0;

    const bindNext = (): boolean => {
      for (let span = this.#spans[number]; span; span = this.#spans[number]) {
        if (place < span.end) {
          slot.take(span.part.segment.dictionaries[VALUE], span.rankAt(place));
          place = span.after(place);
          if (number === 0 || this.#firstWith(slot) === span) {
            return true;
          }
        } else {
          place = this.#spans[++number]?.start ?? 0;
        }
      }

      return false;
    };

    return { bindNext };
  }

  #firstWith(slot: Slot): Span | undefined {
    return this.#spans.find((span) => span.has(slot));
  }
}

class Bounds<Value = unknown> {
  readonly least: Uint32Array;
  readonly most: Uint32Array;

  readonly #variable: Variable<Value>;

  constructor(variable: Variable<Value>, least: Value | undefined, most: Value | undefined) {
    const wordsOf = (bound: Value | undefined, open: number): Uint32Array =>
      Slot.of(bound === undefined ? new Uint8Array(VALUE_BYTES).fill(open) : variable.encoding.encode(bound)).words;

    this.least = wordsOf(least, 0);
    this.most = wordsOf(most, 0xff);
    this.#variable = variable;
  }

  hold(binding: Binding): boolean {
    const { words } = binding.slot(this.#variable);
    return (
      compareWords(this.least, 0, words, 0, VALUE_WORDS) <= 0 && compareWords(words, 0, this.most, 0, VALUE_WORDS) <= 0
    );
  }
}

/** The rows of one part that are in range, in order of value. */
class Span {
  readonly part: Part;
  readonly start: number;
  readonly end: number;
  /** At least the number of distinct values. */
  readonly count: number;

  readonly #index: Index;

  constructor(part: Part, bounds: Pick<Bounds, 'least' | 'most'>, attribute: Uint32Array | undefined) {
    const { indexes, dictionaries } = part.segment;
    const index = attribute ? indexes.ave : indexes.vea;
    const rank = attribute ? dictionaries[ATTRIBUTE].rankOf(attribute, ID_WORDS) : 0;
    index.narrow(Int32Array.of(0, rank, 0), attribute ? 1 : 0);

    const first = dictionaries[VALUE].countBelow(bounds.least, false);
    const last = Math.max(first, dictionaries[VALUE].countBelow(bounds.most, true));

    this.part = part;
    this.end = index.seek(VALUE, last, index.start, index.end);
    this.start = part.firstIn(index, index.seek(VALUE, first, index.start, this.end), this.end);
    this.count = Math.min(last - first, this.end - this.start);
    this.#index = index;
  }

  rankAt(place: number): number {
    return this.part.segment.columns[VALUE][this.#index.rows[place] ?? 0] ?? 0;
  }

  /** The first place from here whose row counts. */
  next(place: number): number {
    return this.part.firstIn(this.#index, place, this.end);
  }

  /** The same, with a greater value. */
  after(place: number): number {
    return this.next(this.#index.seek(VALUE, this.rankAt(place) + 1, place + 1, this.end));
  }

  has(value: Slot): boolean {
    const rank = value.rankIn(this.part.segment.dictionaries[VALUE]);
    const place = rank < 0 ? this.end : this.next(this.#index.seek(VALUE, rank, this.start, this.end));
    return place < this.end && this.rankAt(place) === rank;
  }
}
