/** A run of changes ends with a pause of this length. */
const PAUSE_MILLISECONDS = 150;
/** A small save is over well within this. */
const SHORT_RUN_MILLISECONDS = 500;
const STEADY_MILLISECONDS = 300;

/** Tells of changes at once. While they keep coming, as in a long sync, it tells of them together. */
export class Throttle {
  readonly #listener: () => void;
  #run = { first: 0, last: Number.NEGATIVE_INFINITY };
  #isOwed = false;

  constructor(listener: () => void) {
    this.#listener = listener;
  }

  tell(): void {
    const now = performance.now();
    this.#run = { first: now - this.#run.last > PAUSE_MILLISECONDS ? now : this.#run.first, last: now };
    if (this.#isOwed) {
      return;
    }

    this.#isOwed = true;
    setTimeout(
      () => {
        this.#isOwed = false;
        this.#listener();
      },
      now - this.#run.first > SHORT_RUN_MILLISECONDS ? STEADY_MILLISECONDS : 0,
    );
  }
}
