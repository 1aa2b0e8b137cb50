import { HoldfastError } from '../errors/index.ts';
import { type Binding, Slot, Variable } from './binding.ts';
import { type Candidates, Proposer } from './candidates.ts';
import type { Constraint } from './constraint.ts';
import { Encoding } from './encoding.ts';
import { encodings } from './encodings.ts';
import type { Attribute } from './entities.ts';
import type { Id } from './id.ts';
import type { Part } from './parts.ts';
import {
  ATTRIBUTE,
  ENTITY,
  each,
  type Index,
  ORDERS,
  type Order,
  POSITIONS,
  type Position,
  type Triple,
  VALUE,
} from './segment.ts';
import { TribleSet } from './trible-set.ts';

/** The set has this trible. Any of the three may be a variable. */
export function pattern<Value>(
  set: TribleSet,
  entity: Variable<Id> | Id,
  attribute: Attribute<Value>,
  value: NoInfer<Variable<Value> | Value>,
): Constraint;
export function pattern(
  set: TribleSet,
  entity: Variable<Id> | Id,
  attribute: Variable<Id>,
  value: Variable,
): Constraint;
/** @internal With ids in an encoding of one's own. */
export function pattern<Value>(
  set: TribleSet,
  entity: Variable,
  attribute: Attribute<Value>,
  value: NoInfer<Variable<Value> | Value>,
): Constraint;
export function pattern(
  set: TribleSet,
  entity: Variable | Id,
  attribute: Attribute<unknown> | Variable<Id>,
  value: unknown,
): Constraint {
  const isKnown = !(attribute instanceof Variable);
  if (isKnown ? !(attribute?.encoding instanceof Encoding) : !(value instanceof Variable)) {
    throw new HoldfastError(
      'INVALID_ARGUMENT',
      'A pattern takes an attribute, or variables for both it and the value.',
    );
  }

  if (isKnown && value instanceof Variable && value.encoding.name !== attribute.encoding.name) {
    throw new HoldfastError(
      'INVALID_ARGUMENT',
      `The variable "${value.name}" and the attribute "${attribute.name}" have different encodings.`,
    );
  }

  return new Pattern(TribleSet.partsOf(set), [
    termOf(entity, encodings.id),
    termOf(isKnown ? attribute.id : attribute, encodings.id),
    termOf(value, attribute.encoding),
  ]);
}

function termOf(given: unknown, encoding: Encoding<unknown>): Variable | Slot {
  return given instanceof Variable ? given : Slot.of(encoding.encode(given));
}

/** A bit for each position that has a value. */
type Known = number;

const DEPTHS = [0, 1, 1, 2, 1, 2, 2, 3];
const ORDER_NAMES: readonly Order[] = ['eav', 'eva', 'aev', 'vae', 'vea', 'ave'];

/** By `3 * known + wanted`, the place in `ORDER_NAMES` of an order that has the known first, and then the wanted. */
const ORDER_FOR = DEPTHS.flatMap((depth, known) =>
  POSITIONS.map((wanted) =>
    ORDER_NAMES.findIndex((name) => {
      const positions = ORDERS[name];
      const isPrefix = positions.slice(0, depth).every((position) => known & (1 << position));
      return isPrefix && (known & (1 << wanted) || positions[depth] === wanted);
    }),
  ),
);

/** A pattern in one part: the ranks there of its known values, and the rows that have those. */
class Probe {
  readonly part: Part;
  readonly ranks = new Int32Array(3);
  index: Index;
  start = 0;
  end = 0;

  readonly #indexes: readonly Index[];
  /** What the rows were found for. Confirming, estimating and proposing mostly ask for the same. */
  #version = -1;

  constructor(part: Part) {
    this.part = part;
    this.index = part.segment.indexes.eav;
    this.#indexes = ORDER_NAMES.map((name) => part.segment.indexes[name]);
  }

  narrow(known: Known, wanted: Position, version: number): this {
    const index = this.#indexes[ORDER_FOR[3 * known + wanted] ?? 0] ?? this.index;

    if (version !== this.#version || index !== this.index) {
      index.narrow(this.ranks, DEPTHS[known] ?? 0);
      this.index = index;
      this.start = this.part.firstIn(index, index.start, index.end);
      this.end = index.end;
      this.#version = version;
    }

    return this;
  }
}

class Pattern extends Proposer implements Constraint {
  readonly variables: readonly Variable[];
  readonly probes: readonly Probe[];
  readonly hasRepeat: boolean;
  /** As of the last `look`. The version counts the changes. */
  known: Known = 0;
  version = 0;

  readonly #terms: Triple<Variable | Slot>;
  readonly #stamps = [0, 0, 0];
  #binding: Binding | undefined;
  #slots: Triple<Slot> | undefined;

  constructor(parts: readonly Part[], terms: Triple<Variable | Slot>) {
    super();
    const variables = terms.filter((term) => term instanceof Variable);

    this.variables = [...new Set(variables)];
    this.probes = parts.map((part) => new Probe(part));
    this.hasRepeat = this.variables.length < variables.length;
    this.#terms = terms;
  }

  estimate(variable: Variable, binding: Binding): number {
    const wanted = this.#positionOf(variable);
    let count = 0;

    this.look(binding);
    for (const probe of this.probes) {
      const { start, end, part } = probe.narrow(this.known, wanted, this.version);
      count += Math.min(end - start, part.segment.dictionaries[wanted].size);
    }

    return count;
  }

  candidates(variable: Variable, binding: Binding): Candidates {
    const wanted = this.#positionOf(variable);
    return new Matches(this, binding, wanted, this.look(binding)[wanted]);
  }

  confirm(_: Variable, binding: Binding): boolean {
    return this.firstMatch(binding) !== undefined;
  }

  satisfied(binding: Binding): boolean {
    return this.firstMatch(binding) !== undefined;
  }

  /** In the first part that has a trible with the known values. */
  firstMatch(binding: Binding): Probe | undefined {
    this.look(binding);
    for (const probe of this.probes) {
      if (probe.narrow(this.known, ENTITY, this.version).start < probe.end) {
        return probe;
      }
    }

    return undefined;
  }

  /** Brings the probes' ranks up to date. */
  look(binding: Binding): Triple<Slot> {
    if (binding !== this.#binding || !this.#slots) {
      this.#binding = binding;
      this.#slots = each((position) => slotOf(this.#terms[position], binding));
    }

    const slots = this.#slots;
    this.#follow(ENTITY, slots[ENTITY]);
    this.#follow(ATTRIBUTE, slots[ATTRIBUTE]);
    this.#follow(VALUE, slots[VALUE]);
    return slots;
  }

  #follow(position: Position, slot: Slot): void {
    if (slot.stamp === this.#stamps[position]) {
      return;
    }

    this.#stamps[position] = slot.stamp;
    this.version++;
    this.known &= ~(1 << position);

    if (slot.stamp !== 0) {
      this.known |= 1 << position;
      for (const { ranks, part } of this.probes) {
        ranks[position] = slot.rankIn(part.segment.dictionaries[position]);
      }
    }
  }

  #positionOf(variable: Variable): Position {
    if (this.#terms[ENTITY] === variable) {
      return ENTITY;
    }

    return this.#terms[ATTRIBUTE] === variable ? ATTRIBUTE : VALUE;
  }
}

/** The distinct values at one position, a part at a time. */
class Matches implements Candidates {
  readonly #pattern: Pattern;
  readonly #binding: Binding;
  readonly #wanted: Position;
  readonly #slot: Slot;
  #nextPart = 0;
  #probe: Probe | undefined;
  #index: Index | undefined;
  #place = 0;
  #end = 0;
  #mustCheck = false;

  constructor(pattern: Pattern, binding: Binding, wanted: Position, slot: Slot) {
    this.#pattern = pattern;
    this.#binding = binding;
    this.#wanted = wanted;
    this.#slot = slot;
  }

  bindNext(): boolean {
    for (;;) {
      const probe = this.#probe;
      const index = this.#index;

      if (probe && index && this.#place < this.#end) {
        const { part } = probe;
        const rank = part.segment.columns[this.#wanted][index.rows[this.#place] ?? 0] ?? 0;
        if (++this.#place < this.#end) {
          this.#place = part.firstIn(index, index.seek(this.#wanted, rank + 1, this.#place, this.#end), this.#end);
        }

        this.#slot.take(part.segment.dictionaries[this.#wanted], rank);

        if (!this.#mustCheck || this.#pattern.firstMatch(this.#binding) === probe) {
          return true;
        }
      } else if (!this.#enterNextPart()) {
        return false;
      }
    }
  }

  #enterNextPart(): boolean {
    const pattern = this.#pattern;
    const probe = this.#nextPart < pattern.probes.length ? pattern.probes[this.#nextPart++] : undefined;
    if (!probe) {
      return false;
    }

    this.#slot.clear();
    pattern.look(this.#binding);
    this.#probe = probe.narrow(pattern.known, this.#wanted, pattern.version);
    this.#index = probe.index;
    this.#place = probe.start;
    this.#end = probe.end;
    // With two positions known, a value makes a whole trible, and no earlier part has that.
    this.#mustCheck = pattern.hasRepeat || (this.#nextPart > 1 && DEPTHS[pattern.known] !== 2);
    return true;
  }
}

function slotOf(term: Variable | Slot, binding: Binding): Slot {
  return term instanceof Slot ? term : binding.slot(term);
}
