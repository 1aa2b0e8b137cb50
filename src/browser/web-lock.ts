export interface HeldLock {
  /** Resolves if another tab steals it. */
  readonly stolen: Promise<void>;
  /** Asks the browser, since a tab that was frozen has not heard yet. */
  isStillHeld(): Promise<boolean>;
  release(): void;
}

/** Holds a Web Lock until it is released or stolen, or the tab closes. */
export function holdLock(name: string, options: LockOptions = {}): Promise<HeldLock> {
  return new Promise((resolve, reject) => {
    const stolen = Promise.withResolvers<void>();
    let isHeld = true;

    const isStillHeld = (): Promise<boolean> => navigator.locks.query().then(() => isHeld);
    const hold = (): Promise<void> =>
      new Promise((release) => resolve({ stolen: stolen.promise, isStillHeld, release }));

    navigator.locks.request(name, options, hold).catch((error) => {
      isHeld = false;
      stolen.resolve();
      reject(error);
    });
  });
}
