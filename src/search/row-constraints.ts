/** Constraints on the one variable of a search, for what is known of rows outside the tribles. */

import { present } from '../errors/index.ts';
import { and, Binding, type Constraint, or, Solver, Variable } from '../tribles/index.ts';
import { ENTITY } from './attributes.ts';
import type { Row } from './row.ts';
import type { RowTable } from './row-table.ts';

export interface RowSource {
  /** At least the number of rows that pass. */
  readonly estimate: number;
  /** Each at most once, and all that pass. */
  candidates(): Iterable<Row>;
}

export class RowConstraints {
  readonly table: RowTable;
  readonly entity = new Variable(ENTITY, 'entity');

  constructor(table: RowTable) {
    this.table = table;
  }

  rowIn(binding: Binding): Row | undefined {
    return this.table.get(binding.get(this.entity) ?? '');
  }

  /** Leaves out those that nothing meets, so that they are not asked about each row. */
  anyOf(constraints: readonly Constraint[]): Constraint {
    const [first, ...others] = constraints.filter((each) => this.estimate(each) > 0);
    if (!first) {
      return this.where(
        () => false,
        () => ({ estimate: 0, candidates: () => [] }),
      );
    }

    return others.length > 0 ? or(first, ...others) : first;
  }

  estimate(constraint: Constraint): number {
    return constraint.estimate?.(this.entity, new Binding()) ?? Infinity;
  }

  /** The rows that meet it, in the order in which they are proposed. */
  *solve(constraint: Constraint): Generator<Row> {
    const binding = new Binding();
    for (const solver = new Solver(constraint, binding, [this.entity]); solver.next(); ) {
      yield present(this.rowIn(binding));
    }
  }

  /** The same, among these rows, and in their order. */
  among(rows: Iterable<Row>, constraint: Constraint): Generator<Row> {
    const given = this.where(
      () => true,
      () => ({ estimate: -1, candidates: () => rows }),
    );
    return this.solve(and(given, constraint));
  }

  /** With no source, it only confirms. */
  where(passes: (row: Row) => boolean, source?: () => RowSource | undefined): Constraint {
    const { table } = this;
    let found: { source: RowSource | undefined } | undefined;

    function sourced(): RowSource | undefined {
      found ??= { source: source?.() };
      return found.source;
    }

    return {
      variables: [this.entity],
      estimate: () => sourced()?.estimate ?? Infinity,

      confirm: (_, binding) => {
        const row = this.rowIn(binding);
        return row !== undefined && passes(row);
      },

      *propose() {
        const bytes = new Uint8Array(32);
        for (const row of sourced()?.candidates() ?? []) {
          if (passes(row) && table.get(row.entity) === row) {
            yield ENTITY.encode(row.entity, bytes);
          }
        }
      },
    };
  }

  /** Its name, a tag or a text field has this. A line end in front stands for the start of one of those. */
  labelled(folded: string, passes = (row: Row) => row.labels.includes(folded)): Constraint {
    return this.where(passes, () => {
      const rows = this.table.names.candidates(folded) ?? this.table.ordered;
      return { estimate: rows.length, candidates: () => rows };
    });
  }

  /** At any depth below one of these. */
  inside(folders: ReadonlySet<Row>): Constraint {
    const { table } = this;
    const all = table.withSubfolders(folders);
    const isInside = (row: Row): boolean => all.has(table.parentOf(row) ?? row) && table.parentOf(row) !== undefined;

    return this.where(isInside, () => ({
      estimate: [...all].reduce((sum, folder) => sum + 1 + table.countFilesIn(folder), 0),
      *candidates() {
        for (const folder of all) {
          yield folder;
          yield* table.filesIn(folder);
        }
      },
    }));
  }
}
