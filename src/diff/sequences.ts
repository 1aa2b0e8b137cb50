/**
 * Lines up two sequences within a budget. The shortest edit costs up to length × edits, so a stretch that would take
 * too long is split at items that each side has once. What is left when the budget is spent counts as replaced.
 */

import { diffArrays } from 'diff';

/** In steps of the search, which is about half a second. */
const BUDGET = 20_000_000;
const MOST_EDITS = 1500;

interface Stretch {
  before: [start: number, end: number];
  after: [start: number, end: number];
}

export class Budget {
  left = BUDGET;
  /** Some items count as replaced that a longer search might have matched. */
  isRough = false;
}

/** For each item of `after`, its place in `before`, or -1 for a new one. The places ascend. */
export function matchSequences(before: readonly string[], after: readonly string[], budget = new Budget()): Int32Array {
  const places = new Int32Array(after.length).fill(-1);
  const waiting: Stretch[] = [{ before: [0, before.length], after: [0, after.length] }];

  for (let stretch = waiting.pop(); stretch; stretch = waiting.pop()) {
    let [[oldStart, oldEnd], [start, end]] = [stretch.before, stretch.after];
    while (oldStart < oldEnd && start < end && before[oldStart] === after[start]) {
      places[start++] = oldStart++;
    }

    while (oldStart < oldEnd && start < end && before[oldEnd - 1] === after[end - 1]) {
      places[--end] = --oldEnd;
    }

    if (oldStart === oldEnd || start === end || budget.left <= 0) {
      budget.isRough ||= oldStart < oldEnd && start < end;
      continue;
    }

    const [left, right] = [before.slice(oldStart, oldEnd), after.slice(start, end)];
    const shortest = shortestEdit(left, right, budget);
    const pairs = shortest ?? anchors(left, right, budget);
    let [oldNext, next] = [oldStart, start];

    for (const [from, to] of pairs) {
      places[start + to] = oldStart + from;
      if (!shortest && oldNext < oldStart + from && next < start + to) {
        waiting.push({ before: [oldNext, oldStart + from], after: [next, start + to] });
      }

      [oldNext, next] = [oldStart + from + 1, start + to + 1];
    }

    if (!shortest && pairs.length > 0) {
      waiting.push({ before: [oldNext, oldEnd], after: [next, end] });
    } else if (!shortest) {
      const old = new Set(left);
      budget.isRough ||= right.some((item) => old.has(item));
    }
  }

  return places;
}

function shortestEdit(left: string[], right: string[], budget: Budget): [number, number][] | undefined {
  // Past its share, nothing is equal any more, which soon ends the search.
  const floor = budget.left / 2;
  const comparator = (one: string, other: string): boolean => --budget.left > floor && one === other;
  const found = diffArrays(left, right, {
    maxEditLength: Math.min(MOST_EDITS, Math.ceil(Math.sqrt(floor))),
    comparator,
  });
  const changes = budget.left > floor ? found : undefined;
  const pairs: [number, number][] = [];
  let [from, to] = [0, 0];

  for (const { added, removed, count } of changes ?? []) {
    for (let index = 0; index < count && !added && !removed; index++) {
      pairs.push([from + index, to + index]);
    }

    from += added ? 0 : count;
    to += removed ? 0 : count;
  }

  return changes && pairs;
}

/** The longest ascending run of the items that each side has once. */
function anchors(left: readonly string[], right: readonly string[], budget: Budget): [number, number][] {
  const [inLeft, inRight] = [singlesOf(left), singlesOf(right)];
  const piles: { pair: [number, number]; below: (typeof piles)[number] | undefined }[] = [];
  budget.left -= 4 * (left.length + right.length);

  for (const [item, to] of inRight) {
    const from = to < 0 ? -1 : (inLeft.get(item) ?? -1);
    let [low, high] = [0, piles.length];

    while (from >= 0 && low < high) {
      const middle = (low + high) >>> 1;
      [low, high] = (piles[middle]?.pair[0] ?? 0) < from ? [middle + 1, high] : [low, middle];
    }

    if (from >= 0) {
      piles[low] = { pair: [from, to], below: piles[low - 1] };
    }
  }

  const pairs: [number, number][] = [];
  for (let card = piles.at(-1); card; card = card.below) {
    pairs.push(card.pair);
  }

  return pairs.reverse();
}

/** Each item's place, or -1 where it has several. */
function singlesOf(items: readonly string[]): Map<string, number> {
  const places = new Map<string, number>();
  for (const [index, item] of items.entries()) {
    places.set(item, places.has(item) ? -1 : index);
  }

  return places;
}

/** The places of `before` that a match has kept. */
export function keptOf(places: Int32Array, length: number): Uint8Array {
  const kept = new Uint8Array(length);
  for (const place of places.filter((each) => each >= 0)) {
    kept[place] = 1;
  }

  return kept;
}
