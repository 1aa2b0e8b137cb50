/** Lays versions out in lanes, as a graph of history is drawn. */

const MOST_LANES = 12;

/** Lanes past the last are drawn in the last. */
export interface Lanes {
  /** Where its dot is. */
  readonly lane: number;
  /** The lanes that end in the dot from above, those that leave it downward, and those that pass by. */
  readonly up: readonly number[];
  readonly down: readonly number[];
  readonly through: readonly number[];
}

/** `versions` has each before its parents. The first parent goes on in the same lane, and `leftmost` gets lane 0. */
export function layOut<Version>(
  versions: readonly Version[],
  parentsOf: (version: Version) => readonly Version[],
  leftmost?: Version,
): Lanes[] {
  const isTaken: boolean[] = [];
  const awaited = new Map<Version, number[]>();
  const drawn = (lanes: readonly number[]): number[] => [
    ...new Set(lanes.map((lane) => Math.min(lane, MOST_LANES - 1))),
  ];
  let firstFree = leftmost === undefined ? 0 : 1;

  function take(): number {
    let lane = firstFree;
    while (isTaken[lane]) {
      lane++;
    }

    return lane;
  }

  return versions.map((version) => {
    const up = awaited.get(version) ?? [];
    const lane = version === leftmost ? 0 : up.length > 0 ? Math.min(...up) : take();
    firstFree = version === leftmost ? 0 : firstFree;
    awaited.delete(version);

    for (const ended of up) {
      isTaken[ended] = false;
    }

    const through = Array.from({ length: MOST_LANES }, (_, each) => each).filter((each) =>
      each < MOST_LANES - 1 ? isTaken[each] : isTaken.includes(true, each),
    );
    const down = parentsOf(version).map((parent, index) => {
      const lanes = awaited.get(parent) ?? [];
      const next = index === 0 ? lane : (lanes[0] ?? take());

      awaited.set(parent, lanes.includes(next) ? lanes : [...lanes, next]);
      isTaken[next] = true;
      return next;
    });

    return { lane: Math.min(lane, MOST_LANES - 1), up: drawn(up), down: drawn(down), through };
  });
}
