export type Unsubscribe = () => void;

export class Listeners<Event = void> {
  readonly #listeners = new Set<(event: Event) => void>();

  get isEmpty(): boolean {
    return this.#listeners.size === 0;
  }

  add(listener: (event: Event) => void): Unsubscribe {
    this.#listeners.add(listener);
    return () => {
      this.#listeners.delete(listener);
    };
  }

  emit(event: Event): void {
    for (const listener of [...this.#listeners]) {
      try {
        listener(event);
      } catch (error) {
        // A listener's fault is reported, but must not make a finished write look failed.
        console.error(error);
      }
    }
  }

  /** Resolves once `condition` holds, looking now and after every event. */
  async until(condition: () => boolean): Promise<void> {
    while (!condition()) {
      await new Promise<void>((resolve) => {
        const stop = this.add(() => {
          stop();
          resolve();
        });
      });
    }
  }
}
