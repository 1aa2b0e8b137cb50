import type { FactKind } from '../tree/index.ts';
import { fold } from './fold.ts';
import type { Row } from './row.ts';

export interface Name {
  readonly name: string;
  readonly kind: FactKind | 'device';
  /** How often it is used. */
  readonly count: number;
}

/** The tags, fields and devices that a vault has, to suggest them and to tell a mistake from a miss. */
export class Vocabulary {
  readonly #names = new Map<string, Name & { count: number }>();

  /** The most used first. A field comes once for each kind of value that it has. */
  all(): Name[] {
    return [...this.#names.values()].sort((left, right) => right.count - left.count).map((each) => ({ ...each }));
  }

  has(kind: Name['kind'], name: string): boolean {
    return this.#names.has(`${kind} ${fold(name)}`);
  }

  count({ device, facts }: Row, change: 1 | -1): void {
    this.#count('device', device, change);
    for (const { kind, name } of facts) {
      this.#count(kind, name, change);
    }
  }

  #count(kind: Name['kind'], name: string, change: number): void {
    const key = `${kind} ${fold(name)}`;
    const entry = this.#names.get(key) ?? { kind, name, count: 0 };
    entry.count += change;

    if (entry.count > 0) {
      this.#names.set(key, entry);
    } else {
      this.#names.delete(key);
    }
  }
}
