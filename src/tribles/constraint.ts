import { HoldfastError } from '../errors/index.ts';
import { type Binding, Variable } from './binding.ts';

/** A condition on some variables. Its methods are called only for those. */
export interface Constraint {
  readonly variables: readonly Variable[];
  /** About how many values `propose` would give. Infinity, or no such method, means that it only confirms. */
  estimate?(variable: Variable, binding: Binding): number;
  /** Each value that `confirm` would accept, once, encoded. It is read lazily, and may reuse one array. */
  propose?(variable: Variable, binding: Binding): Iterable<Uint8Array>;
  /** Whether the value that the variable has just been given can go with those of the others that have one. */
  confirm(variable: Variable, binding: Binding): boolean;
  /** False if the values so far cannot meet it. By default, `confirm` is asked about each. */
  satisfied?(binding: Binding): boolean;
  /** The variables whose estimates may change when this one gets a value. By default, all. */
  influence?(variable: Variable): readonly Variable[];
}

export function checkConstraint(constraint: Constraint): Constraint {
  const { variables, confirm } = constraint ?? {};
  if (
    typeof confirm !== 'function' ||
    !Array.isArray(variables) ||
    variables.some((each) => !(each instanceof Variable))
  ) {
    throw new HoldfastError('INVALID_ARGUMENT', 'A constraint needs a list of `variables`, and `confirm`.');
  }

  return constraint;
}

export function estimateOf(constraint: Constraint, variable: Variable, binding: Binding): number {
  return constraint.propose ? (constraint.estimate?.(variable, binding) ?? Infinity) : Infinity;
}

export function isSatisfied(constraint: Constraint, binding: Binding): boolean {
  return (
    constraint.satisfied?.(binding) ??
    constraint.variables.every((variable) => !binding.bytes(variable) || constraint.confirm(variable, binding))
  );
}

export function influenceOf(constraint: Constraint, variable: Variable): readonly Variable[] {
  return constraint.influence?.(variable) ?? constraint.variables;
}

export function variablesOf(constraints: readonly Constraint[]): Variable[] {
  return [...new Set(constraints.flatMap(({ variables }) => variables))];
}
