/**
 * Each manifest names the length and root of its author's log before it, which links it to the entry before.
 * An honest log is a chain. A device that is restored or cloned continues from an old entry, and its log forks.
 */

import { sameBytes, toHex, toLink } from '../bytes/index.ts';
import { Frontier } from '../merkle-log/index.ts';
import type { Manifest } from './manifest.ts';

/** One entry in this many keeps its frontier, which bounds what a fork costs. */
const KEPT_FRONTIERS = 64;

export interface LogPosition {
  readonly id: Uint8Array;
  readonly length: number;
  readonly root: Uint8Array;
}

export interface LogTip extends LogPosition {
  readonly share: string;
}

export interface LogEntry {
  readonly manifest: Manifest;
  readonly previous: LogEntry | undefined;
  /** The `logName`, and the length and root of the log with this entry in it. */
  readonly name: string;
  readonly length: number;
  readonly root: Uint8Array;
  /** Kept for a tip, and for a few others. */
  frontier: Frontier | undefined;
}

export function logName({ share, id }: Pick<LogTip, 'share' | 'id'>): string {
  return `${share} ${toHex(id)}`;
}

export function tipKey(tip: LogTip): string {
  return `${logName(tip)} ${tip.length} ${toHex(tip.root)}`;
}

export function tipBefore({ share, log }: Manifest): LogTip {
  return { share, ...log };
}

export function tipAfter({ manifest, length, root }: LogEntry): LogTip {
  return { share: manifest.share, id: manifest.log.id, length, root };
}

export function entryAfter(previous: LogEntry | undefined, manifest: Manifest): LogEntry {
  const frontier = frontierOf(previous).append(toLink(manifest.id).bytes);
  const name = previous?.name ?? logName(tipBefore(manifest));
  return { manifest, previous, name, frontier, length: frontier.length, root: frontier.root };
}

/** A fork starts from an entry that is no tip, and the log is then hashed again up to there. */
function frontierOf(last: LogEntry | undefined): Frontier {
  const ids: string[] = [];
  let entry = last;
  for (; entry && !entry.frontier; entry = entry.previous) {
    ids.push(entry.manifest.id);
  }

  return ids.reduceRight((frontier, id) => frontier.append(toLink(id).bytes), entry?.frontier ?? Frontier.EMPTY);
}

export class AuthorLogs {
  /** For each log, the first entry that came for each length. */
  readonly #entries = new Map<string, LogEntry[]>();
  /** The other sides of forks, by `tipKey`. */
  readonly #rivals = new Map<string, LogEntry>();
  readonly #tips = new Map<string, Set<LogEntry>>();

  add(entry: LogEntry): void {
    const { name, length, previous } = entry;
    const [entries = [], tips = new Set<LogEntry>()] = [this.#entries.get(name), this.#tips.get(name)];
    this.#entries.set(name, entries);
    this.#tips.set(name, tips.add(entry));

    if (length > entries.length) {
      entries.push(entry);
    } else {
      this.#rivals.set(tipKey(tipAfter(entry)), entry);
    }

    if (previous && tips.delete(previous) && previous.length % KEPT_FRONTIERS !== 0) {
      previous.frontier = undefined;
    }
  }

  find(tip: LogTip): LogEntry | undefined {
    const first = this.#entries.get(logName(tip))?.[tip.length - 1];
    return !first || sameBytes(first.root, tip.root) ? first : this.#rivals.get(tipKey(tip));
  }

  /** By log. More than one tip is a fork. */
  tips(): ReadonlyMap<string, ReadonlySet<LogEntry>> {
    return this.#tips;
  }

  /** Says exactly which commits are held, in a size that follows the number of devices. */
  summary(): LogTip[] {
    return [...this.#tips.values()].flatMap((tips) => [...tips].map(tipAfter));
  }

  /** How many of the entries here a peer with this summary lacks. Where it is ahead in a log, it is taken to lack none. */
  countBeyond(summary: readonly LogTip[]): number {
    const shown = new Set(summary.map(tipKey));

    return this.summary().reduce((sum, tip) => {
      const longest = Math.max(
        0,
        ...summary.filter((each) => logName(each) === logName(tip)).map((each) => each.length),
      );
      return sum + (shown.has(tipKey(tip)) || longest > tip.length ? 0 : Math.max(1, tip.length - longest));
    }, 0);
  }

  /** Whether a peer's summary has lost anything that an earlier one had. A false longer log is a fork, once it arrives. */
  hasShrunk(earlier: readonly LogTip[], later: readonly LogTip[]): boolean {
    const continues = (old: LogTip, tip: LogTip): boolean => {
      let entry = this.find(tip);
      while (entry && entry.length > old.length) {
        entry = entry.previous;
      }

      return entry || tip.length === old.length
        ? tipKey(entry ? tipAfter(entry) : tip) === tipKey(old)
        : tip.length > old.length;
    };

    return earlier.some((old) => !later.some((tip) => logName(tip) === logName(old) && continues(old, tip)));
  }

  /** For each log that has forked, the last manifest on each side. */
  forks(): Manifest[][] {
    return [...this.#tips.values()]
      .filter((tips) => tips.size > 1)
      .map((tips) => [...tips].map((entry) => entry.manifest));
  }

  /**
   * Where this device's next entry goes, given the tip that it last wrote.
   * Undefined where another copy of the device has written to that log too, so a fresh one must be started.
   */
  continuation(last: LogTip): LogPosition | undefined {
    const entry = this.find(last);
    const tips = this.#tips.get(logName(last));
    return entry && tips?.size === 1 && tips.has(entry)
      ? { id: last.id, length: last.length, root: last.root }
      : undefined;
  }

  static start(id: Uint8Array): LogPosition {
    return { id, length: 0, root: Frontier.EMPTY.root };
  }
}
