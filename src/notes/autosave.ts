/** When typing becomes a draft, which is on this device alone, and when it becomes a version. */

const DRAFT_MILLISECONDS = 250;
const PAUSE_MILLISECONDS = 3000;
/** The least time from one version to the next, which grows as the writing goes on. The last holds from then on. */
const GAP_MINUTES = [1, 2, 5, 10];
/** Typing that never pauses waits this much longer. */
const OVERDUE_MILLISECONDS = 60_000;

type Timer = ReturnType<typeof setTimeout> | undefined;

export class Autosave {
  readonly #keepDraft: () => void;
  readonly #makeVersion: () => void;
  #draftTimer: Timer;
  #versionTimer: Timer;
  #versions = 0;
  #notBefore = 0;
  #unsavedSince: number | undefined;

  constructor(keepDraft: () => void, makeVersion: () => void) {
    this.#keepDraft = keepDraft;
    this.#makeVersion = makeVersion;
  }

  onEdit(): void {
    const now = performance.now();
    this.#unsavedSince ??= now;

    this.#draftTimer ??= setTimeout(() => {
      this.#draftTimer = undefined;
      this.#keepDraft();
    }, DRAFT_MILLISECONDS);

    const latest = Math.max(this.#notBefore, this.#unsavedSince) + OVERDUE_MILLISECONDS;
    const due = Math.min(Math.max(this.#notBefore, now + PAUSE_MILLISECONDS), latest);
    clearTimeout(this.#versionTimer);
    this.#versionTimer = setTimeout(this.#makeVersion, due - now);
  }

  /** A version is being made, for whatever reason. */
  onVersion(): void {
    const minutes = GAP_MINUTES[this.#versions++] ?? Math.max(...GAP_MINUTES);
    this.#notBefore = performance.now() + minutes * 60_000;
    this.#unsavedSince = undefined;
    clearTimeout(this.#versionTimer);
  }

  stop(): void {
    clearTimeout(this.#draftTimer);
    clearTimeout(this.#versionTimer);
    this.#draftTimer = undefined;
  }
}
