/** Constraints on the one variable of a search, for what is known of rows outside the tribles. */

import { and, Binding, type Constraint, or, Solver, Variable } from '../tribles/index.ts';
import { ENTITY } from './attributes.ts';
import type { Key, Row } from './row.ts';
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

  /** Of the rows that meet it, in the order in which they are proposed. */
  *solve(constraint: Constraint): Generator<Key> {
    const binding = new Binding();
    const slot = binding.slot(this.entity);

    for (const solver = new Solver(constraint, binding, [this.entity]); solver.next(); ) {
      yield ENTITY.decode(slot.bytes);
    }
  }

  /** The same, among the first `count` of these rows, and in their order. */
  among(rows: readonly Row[], count: number, constraint: Constraint): Generator<Key> {
    const given: Constraint = {
      variables: [this.entity],
      estimate: () => -1,
      confirm: () => true,

      *propose() {
        const bytes = new Uint8Array(32);
        for (let index = 0, row = rows[0]; row && index < count; row = rows[++index]) {
          yield ENTITY.encode(row, bytes);
        }
      },
    };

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
        const key = binding.get(this.entity);
        const row = key && table.get(key);
        return row !== undefined && passes(row);
      },

      *propose() {
        const bytes = new Uint8Array(32);
        for (const row of sourced()?.candidates() ?? []) {
          if (passes(row) && table.get(row) === row) {
            yield ENTITY.encode(row, bytes);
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
    const nodes = new Set([...all].flatMap((folder) => folder.nodes));
    const isInside = ({ parent }: Row): boolean => nodes.has(parent);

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
