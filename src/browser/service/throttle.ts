/** So many notices go out at once, and one more for each of these that passes. */
const BURST = 12;
const STEADY_MILLISECONDS = 300;

/** Tells of a few changes at once. While more keep coming, as in a long sync, it tells of them together. */
export class Throttle {
  readonly #listener: () => void;
  #tokens = BURST;
  #refilledAt = performance.now();
  #isOwed = false;

  constructor(listener: () => void) {
    this.#listener = listener;
  }

  tell(): void {
    if (this.#isOwed) {
      return;
    }

    const now = performance.now();
    this.#tokens = Math.min(BURST, this.#tokens + (now - this.#refilledAt) / STEADY_MILLISECONDS) - 1;
    this.#refilledAt = now;
    this.#isOwed = true;

    setTimeout(
      () => {
        this.#isOwed = false;
        this.#listener();
      },
      Math.max(0, -this.#tokens * STEADY_MILLISECONDS),
    );
  }
}
