/** A cache that is bounded by weight, and drops what was used least recently. */
export class Cache<Key, Value> {
  readonly #capacity: number;
  readonly #entries = new Map<Key, { value: Value; weight: number; placed: number }>();
  #weight = 0;
  #placings = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get(key: Key): Value | undefined {
    const entry = this.#entries.get(key);
    // Moving an entry to the back costs many times a lookup, so one that is still near the back stays.
    if (entry && this.#placings - entry.placed > this.#entries.size / 4) {
      entry.placed = ++this.#placings;
      this.#entries.delete(key);
      this.#entries.set(key, entry);
    }

    return entry?.value;
  }

  set(key: Key, value: Value, weight = 1): void {
    this.delete(key);
    this.#entries.set(key, { value, weight, placed: ++this.#placings });
    this.#weight += weight;

    if (this.#weight > this.#capacity) {
      this.#evict();
    }
  }

  delete(key: Key): void {
    this.#weight -= this.#entries.get(key)?.weight ?? 0;
    this.#entries.delete(key);
  }

  clear(): void {
    this.#entries.clear();
    this.#weight = 0;
  }

  // Frees an eighth at a time: each new iterator of a Map first steps over its deleted slots.
  #evict(): void {
    for (const key of this.#entries.keys()) {
      if (this.#weight <= this.#capacity * 0.875) {
        return;
      }

      this.delete(key);
    }
  }
}
