/**
 * Solves a constraint a variable at a time, with no planner. At each step the variable with the least estimate is next,
 * its best offer proposes values, and all else that is about it confirms them. So the order follows the data, and may
 * differ from one branch to the next.
 */

import { HoldfastError, present } from '../errors/index.ts';
import type { Binding, Slot, Variable } from './binding.ts';
import { type Candidates, candidatesOf } from './candidates.ts';
import { type Constraint, influenceOf, isSatisfied, variablesOf } from './constraint.ts';
import { bestOffer, conjunctsOf, isConfirmed, type Offer } from './logic.ts';
import { SeenRows } from './seen-rows.ts';

interface Unknown {
  readonly variable: Variable;
  readonly slot: Slot;
  readonly isWanted: boolean;
  readonly about: readonly Constraint[];
  /** In the order of the unknowns, whether giving this one a value may change that one's estimate. */
  readonly influences: readonly boolean[];
}

/** One for each depth, used again for every branch. */
interface Step {
  /** In the order of the unknowns, as they stood before this step. */
  readonly offers: (Offer | undefined)[];
  unknown: Unknown;
  proposer: Constraint | undefined;
  candidates: Candidates | undefined;
  /** An unwanted variable is bound at or above it, so another branch may give the same answer. */
  mayRepeat: boolean;
}

/** It gives each distinct answer to the wanted variables by leaving it in the binding. */
export class Solver {
  readonly #constraint: Constraint;
  readonly #binding: Binding;
  readonly #unknowns: readonly Unknown[];
  readonly #wanted: readonly Slot[];
  readonly #steps: readonly Step[];
  #depth = 0;
  /** How many variables had no value at the start. Undefined before that. */
  #open: number | undefined;
  #seen: SeenRows | undefined;

  constructor(constraint: Constraint, binding: Binding, wanted: readonly Variable[]) {
    const conjuncts = conjunctsOf(constraint);
    const variables = variablesOf(conjuncts);

    this.#constraint = constraint;
    this.#binding = binding;
    this.#wanted = wanted.map((variable) => binding.slot(variable));

    this.#unknowns = variables.map((variable) => {
      const about = conjuncts.filter((each) => each.variables.includes(variable));
      const influenced = about.flatMap((each) => influenceOf(each, variable));
      const influences = variables.map((other) => influenced.includes(other));
      return { variable, slot: binding.slot(variable), isWanted: wanted.includes(variable), about, influences };
    });

    this.#steps = this.#unknowns.map((unknown) => ({
      offers: variables.map(() => undefined),
      unknown,
      proposer: undefined,
      candidates: undefined,
      mayRepeat: false,
    }));
  }

  /** That of the variable that would come first. */
  estimate(): number {
    const open = this.#unknowns.filter(({ slot }) => slot.stamp === 0);
    return Math.min(...open.map(({ about, variable }) => bestOffer(about, variable, this.#binding).estimate));
  }

  /** False where there is no further answer. */
  next(): boolean {
    if (this.#open === undefined) {
      this.#open = this.#unknowns.reduce((count, { slot }) => count + Number(slot.stamp === 0), 0);
      const mayHold = isSatisfied(this.#constraint, this.#binding);
      if (!mayHold || this.#open === 0) {
        return mayHold;
      }

      this.#descend();
    }

    for (let step = this.#top; step; step = this.#top) {
      if (!this.#advance(step)) {
        this.#ascend();
      } else if (this.#depth < this.#open) {
        this.#descend();
      } else if (this.#isNewAnswer()) {
        return true;
      }
    }

    return false;
  }

  /** Leaves the binding as it was found. The solver can then start again. */
  reset(): void {
    while (this.#depth > 0) {
      this.#ascend();
    }

    this.#open = undefined;
    this.#seen = undefined;
  }

  get #top(): Step | undefined {
    return this.#depth > 0 ? this.#steps[this.#depth - 1] : undefined;
  }

  #advance({ unknown, proposer, candidates }: Step): boolean {
    while (candidates?.bindNext()) {
      if (isConfirmed(unknown.about, unknown.variable, this.#binding, proposer)) {
        return true;
      }
    }

    return false;
  }

  #isNewAnswer(): boolean {
    // Past the last wanted variable, it is enough that there is an answer.
    while (this.#top?.unknown.isWanted === false) {
      this.#ascend();
    }

    if (!this.#top?.mayRepeat) {
      return true;
    }

    this.#seen ??= new SeenRows(this.#wanted);
    return this.#seen.add();
  }

  #ascend(): void {
    const { candidates, unknown } = present(this.#steps[--this.#depth]);
    candidates?.close?.();
    unknown.slot.clear();
  }

  #descend(): void {
    const above = this.#top;
    const step = present(this.#steps[this.#depth]);
    let least: Offer | undefined;

    let number = 0;
    for (const unknown of this.#unknowns) {
      const kept = above?.unknown.influences[number] ? undefined : above?.offers[number];
      // Once a variable has only one candidate, no other can be a better choice.
      const isMoot = unknown.slot.stamp !== 0 || (least !== undefined && least.estimate <= 1);
      const offer = isMoot ? undefined : (kept ?? bestOffer(unknown.about, unknown.variable, this.#binding));

      step.offers[number++] = offer;
      if (offer && (!least || offer.estimate < least.estimate)) {
        step.unknown = unknown;
        least = offer;
      }
    }

    const { variable, isWanted } = step.unknown;
    if (!least?.proposer) {
      throw new HoldfastError(
        'INVALID_ARGUMENT',
        `Nothing proposes values for the variable "${variable.name}". Give it a pattern, a constant or a valueInRange.`,
      );
    }

    step.proposer = least.proposer;
    step.candidates = candidatesOf(least.proposer, variable, this.#binding);
    step.mayRepeat = above?.mayRepeat || !isWanted;
    this.#depth++;
  }
}
