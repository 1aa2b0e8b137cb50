import { HoldfastError } from '../errors/index.ts';
import type { Binding, Variable } from './binding.ts';
import { candidatesOf } from './candidates.ts';
import { type Constraint, checkConstraint, estimateOf, influenceOf, isSatisfied, variablesOf } from './constraint.ts';

/** All must hold. For each variable, the one with the least estimate proposes, and the rest confirm. */
export function and(...constraints: readonly Constraint[]): Constraint {
  return new All(constraints.map(checkConstraint).flatMap(conjunctsOf));
}

/** One must hold. Each must have the same variables; `exists` hides those that only one has. */
export function or(...constraints: readonly Constraint[]): Constraint {
  const variables = variablesOf(constraints.map(checkConstraint));
  const partial = variables.find((variable) => constraints.some((each) => !each.variables.includes(variable)));
  if (partial) {
    throw new HoldfastError(
      'INVALID_ARGUMENT',
      `Only some branches of an "or" have the variable "${partial.name}". Hide it with "exists".`,
    );
  }

  const isAnySatisfied = (binding: Binding): boolean => constraints.some((each) => isSatisfied(each, binding));
  const living = (binding: Binding): Constraint[] => constraints.filter((each) => isSatisfied(each, binding));

  return {
    variables,
    estimate: (variable, binding) =>
      living(binding).reduce((sum, each) => sum + estimateOf(each, variable, binding), 0),
    confirm: (_, binding) => isAnySatisfied(binding),
    satisfied: isAnySatisfied,

    *propose(variable, binding) {
      const slot = binding.slot(variable);
      const earlier: Constraint[] = [];

      for (const branch of living(binding)) {
        slot.clear();
        for (const candidates = candidatesOf(branch, variable, binding); candidates.bindNext(); ) {
          if (!isConfirmedByAny(earlier, variable, binding)) {
            yield slot.bytes;
          }
        }

        earlier.push(branch);
      }
    },
  };
}

/** It must not hold. This only confirms, once all its variables have values. */
export function not(constraint: Constraint): Constraint {
  const { variables } = checkConstraint(constraint);
  const satisfied = (binding: Binding): boolean =>
    variables.some((variable) => !binding.bytes(variable)) || !isSatisfied(constraint, binding);

  return { variables, satisfied, confirm: (_, binding) => satisfied(binding), influence: () => [] };
}

export function conjunctsOf(constraint: Constraint): readonly Constraint[] {
  return constraint instanceof All ? constraint.conjuncts : [constraint];
}

/** `but` is the one that proposed the value. */
export function isConfirmed(
  all: readonly Constraint[],
  variable: Variable,
  binding: Binding,
  but?: Constraint,
): boolean {
  for (const constraint of all) {
    if (constraint !== but && !constraint.confirm(variable, binding)) {
      return false;
    }
  }

  return true;
}

export interface Offer {
  readonly estimate: number;
  readonly proposer: Constraint | undefined;
}

export function bestOffer(all: readonly Constraint[], variable: Variable, binding: Binding): Offer {
  let estimate = Infinity;
  let proposer: Constraint | undefined;

  for (const constraint of all) {
    const own = estimateOf(constraint, variable, binding);
    if (own < estimate) {
      estimate = own;
      proposer = constraint;
    }
  }

  return { estimate, proposer };
}

function isConfirmedByAny(all: readonly Constraint[], variable: Variable, binding: Binding): boolean {
  return all.some((constraint) => constraint.confirm(variable, binding));
}

class All implements Constraint {
  readonly conjuncts: readonly Constraint[];
  readonly variables: readonly Variable[];

  readonly #about: Map<Variable, Constraint[]>;

  constructor(conjuncts: readonly Constraint[]) {
    this.conjuncts = conjuncts;
    this.variables = variablesOf(conjuncts);
    this.#about = new Map(
      this.variables.map((variable) => [variable, conjuncts.filter(({ variables }) => variables.includes(variable))]),
    );
  }

  estimate(variable: Variable, binding: Binding): number {
    return bestOffer(this.#about.get(variable) ?? [], variable, binding).estimate;
  }

  *propose(variable: Variable, binding: Binding): Generator<Uint8Array> {
    const about = this.#about.get(variable) ?? [];
    const { proposer } = bestOffer(about, variable, binding);

    for (const candidates = proposer && candidatesOf(proposer, variable, binding); candidates?.bindNext(); ) {
      if (isConfirmed(about, variable, binding, proposer)) {
        yield binding.slot(variable).bytes;
      }
    }
  }

  confirm(variable: Variable, binding: Binding): boolean {
    return isConfirmed(this.#about.get(variable) ?? [], variable, binding);
  }

  satisfied(binding: Binding): boolean {
    return this.conjuncts.every((each) => isSatisfied(each, binding));
  }

  influence(variable: Variable): readonly Variable[] {
    return (this.#about.get(variable) ?? []).flatMap((each) => influenceOf(each, variable));
  }
}
