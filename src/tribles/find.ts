import { HoldfastError } from '../errors/index.ts';
import { Binding, Variable } from './binding.ts';
import { type Constraint, checkConstraint } from './constraint.ts';
import type { Encoding } from './encoding.ts';
import { Solver } from './solver.ts';

export type Encodings<Row> = { readonly [Key in keyof Row]: Encoding<Row[Key]> };
export type Variables<Row> = { readonly [Key in keyof Row]: Variable<Row[Key]> };

/** Each distinct row that meets the constraint, in no set order. Nothing is looked for until it is read. */
export function find<Row>(shape: Encodings<Row>, build: (variables: Variables<Row>) => Constraint): Iterable<Row>;
export function find(
  shape: Record<string, Encoding<unknown>>,
  build: (variables: Record<string, Variable>) => Constraint,
): Iterable<Record<string, unknown>> {
  const wanted = Object.entries(shape).map(([name, encoding]) => new Variable(encoding, name));
  const constraint = checkConstraint(build(Object.fromEntries(wanted.map((variable) => [variable.name, variable]))));
  requireUsed(wanted, constraint);

  const blank = Object.fromEntries<unknown>(wanted.map(({ name }) => [name, undefined]));

  return {
    *[Symbol.iterator]() {
      const binding = new Binding();
      const columns = wanted.map((variable) => ({ variable, slot: binding.slot(variable) }));
      const solver = new Solver(constraint, binding, wanted);

      try {
        while (solver.next()) {
          const row = { ...blank };
          for (const { variable, slot } of columns) {
            row[variable.name] = variable.encoding.decode(slot.bytes);
          }

          yield row;
        }
      } finally {
        solver.reset();
      }
    },
  };
}

/** Some values of the `hidden` variables meet the constraint. Those are its own: use them nowhere else. */
export function exists(hidden: readonly Variable[], constraint: Constraint): Constraint {
  requireUsed(hidden, checkConstraint(constraint));

  const variables = constraint.variables.filter((variable) => !hidden.includes(variable));

  let last: { binding: Binding; solver: Solver } | undefined;

  function solverIn(binding: Binding): Solver {
    last = last?.binding === binding ? last : { binding, solver: new Solver(constraint, binding, []) };
    return last.solver;
  }

  function satisfied(binding: Binding): boolean {
    const solver = solverIn(binding);
    const isMet = solver.next();
    solver.reset();
    return isMet;
  }

  return {
    variables,
    estimate: (_, binding) => solverIn(binding).estimate(),
    confirm: (_, binding) => satisfied(binding),
    satisfied,

    // It solves in a binding of its own, since it pauses with variables bound that the query outside has yet to reach.
    *propose(variable, binding) {
      const own = new Binding();
      for (const other of variables) {
        const bytes = other === variable ? undefined : binding.bytes(other);
        if (bytes) {
          own.slot(other).set(bytes);
        }
      }

      for (const solver = new Solver(constraint, own, [variable]); solver.next(); ) {
        yield own.slot(variable).bytes;
      }
    },
  };
}

function requireUsed(variables: readonly Variable[], constraint: Constraint): void {
  const unused = variables.find((variable) => !constraint.variables.includes(variable));
  if (unused) {
    throw new HoldfastError('INVALID_ARGUMENT', `No constraint has the variable "${unused.name}".`);
  }
}
