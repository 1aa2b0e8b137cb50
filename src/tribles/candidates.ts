import type { Binding, Slot, Variable } from './binding.ts';
import type { Constraint } from './constraint.ts';

/** Gives a variable each proposed value in turn. */
export interface Candidates {
  /** False where there is none left. */
  bindNext(): boolean;
  close?(): void;
}

/** A constraint that binds its values straight from a set, with no bytes and no iterator between. */
export abstract class Proposer {
  abstract candidates(variable: Variable, binding: Binding): Candidates;

  *propose(variable: Variable, binding: Binding): Generator<Uint8Array> {
    const slot = binding.slot(variable);
    for (const candidates = this.candidates(variable, binding); candidates.bindNext(); ) {
      yield slot.bytes;
    }
  }
}

export function candidatesOf(constraint: Constraint, variable: Variable, binding: Binding): Candidates {
  return constraint instanceof Proposer
    ? constraint.candidates(variable, binding)
    : new Proposed(constraint.propose?.(variable, binding) ?? [], binding.slot(variable));
}

class Proposed implements Candidates {
  readonly #values: Iterator<Uint8Array>;
  readonly #slot: Slot;

  constructor(values: Iterable<Uint8Array>, slot: Slot) {
    this.#values = values[Symbol.iterator]();
    this.#slot = slot;
  }

  bindNext(): boolean {
    this.#slot.clear();
    const { done, value } = this.#values.next();
    if (!done) {
      this.#slot.set(value);
    }

    return !done;
  }

  close(): void {
    this.#values.return?.();
  }
}
