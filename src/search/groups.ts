const NONE: readonly never[] = [];

/** Values by key. Most keys have one value, which costs no set of its own. */
export class Groups<Key, Value extends object> {
  readonly #single = new Map<Key, Value>();
  readonly #several = new Map<Key, Set<Value>>();

  /** Those with more than one value. */
  get crowded(): Iterable<ReadonlySet<Value>> {
    return this.#several.values();
  }

  get(key: Key): Iterable<Value> {
    const only = this.#single.get(key);
    return only ? [only] : (this.#several.get(key) ?? NONE);
  }

  first(key: Key): Value | undefined {
    return this.#single.get(key) ?? this.#several.get(key)?.values().next().value;
  }

  count(key: Key): number {
    return this.#single.has(key) ? 1 : (this.#several.get(key)?.size ?? 0);
  }

  add(key: Key, value: Value): void {
    const only = this.#single.get(key);
    if (only) {
      this.#single.delete(key);
      this.#several.set(key, new Set([only, value]));
    } else if (!this.#several.get(key)?.add(value)) {
      this.#single.set(key, value);
    }
  }

  delete(key: Key, value: Value): void {
    const several = this.#several.get(key);
    if (this.#single.get(key) === value) {
      this.#single.delete(key);
    } else if (several?.delete(value) && several.size === 1) {
      this.#several.delete(key);
      for (const last of several) {
        this.#single.set(key, last);
      }
    }
  }
}
