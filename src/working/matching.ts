/** Tells which of what is on the disk now is which of what was there. It sets `known` on what it recognises. */

import { allBelow, type Known } from './known.ts';
import type { Found, Scan } from './scan.ts';

/** What editors call the old file while they save. */
const BACKUP = /(~|\.(bak|tmp|old|orig|swp))$/i;

/** Gives all that is gone, each folder before what it held. */
export function match({ top, all }: Scan, knownTop: Known): Known[] {
  const everything = allBelow(knownTop);
  const claimed = new Set<Known>();
  const knownById = new Map(everything.map((known) => [known.identity, known]));
  const foundById = new Map(
    all
      .filter(({ isIgnored, entry }) => !isIgnored || entry.kind === 'folder')
      .map((found) => [found.entry.identity, found]),
  );
  knownById.delete('');
  foundById.delete('');

  const fits = (found: Found, known: Known | undefined): known is Known =>
    known !== undefined && !found.known && !claimed.has(known) && !known.content === (found.entry.kind === 'folder');
  const atPath = (found: Found): Known | undefined => found.parent?.known?.children?.get(found.entry.name);

  function claim(found: Found, known: Known | undefined): void {
    if (fits(found, known)) {
      found.known = known;
      claimed.add(known);
    }
  }

  /** Its path decides, unless the very same item is seen elsewhere. So a save by write-and-rename is an edit. */
  function claimByPath(found: Found): void {
    const known = atPath(found);
    const moved = known && known.identity !== found.entry.identity ? foundById.get(known.identity) : undefined;
    const isBackup =
      moved &&
      known?.content &&
      (moved.entry.name.includes(known.name) || BACKUP.test(moved.entry.name)) &&
      moved.entry.name !== known.name;
    // Renamed onto another file, it has only lent that one its content, unless that one moved on too.
    const replaced = moved && atPath(moved);
    const isFree = !replaced || foundById.has(replaced.identity);
    claim(found, moved && !isBackup && isFree ? undefined : known);
  }

  top.known = knownTop;
  const folders = all.filter(({ entry }) => entry.kind === 'folder');
  const files = all.filter(({ entry }) => entry.kind !== 'folder');

  for (const found of folders) {
    claim(found, knownById.get(found.entry.identity));
  }

  for (const found of folders) {
    claim(found, atPath(found));
  }

  const likeness = new Likeness(everything.filter((known) => known.children && !claimed.has(known)));
  for (const found of folders) {
    claim(found, atPath(found));
    claim(found, found.known || found.isIgnored ? undefined : likeness.of(found, claimed));
  }

  files.forEach(claimByPath);
  for (const found of files.filter(({ isIgnored }) => !isIgnored)) {
    claim(found, knownById.get(found.entry.identity));
  }

  for (const found of files) {
    claim(found, atPath(found));
  }

  // What could not be looked at counts as still there.
  for (const { known, isClosed, unsure } of [top, ...folders]) {
    const unseen = [...(known?.children?.values() ?? [])].filter(
      (child) => (isClosed || unsure.has(child.name)) && !claimed.has(child),
    );
    for (const each of unseen.flatMap((child) => [child, ...allBelow(child)])) {
      claimed.add(each);
    }
  }

  return everything.filter((known) => !claimed.has(known));
}

/** For a disk that does not say which folder is which: the one that had most of the same names. */
class Likeness {
  readonly #byChild = new Map<string, Known[]>();

  constructor(folders: readonly Known[]) {
    for (const folder of folders) {
      for (const child of folder.children?.values() ?? []) {
        const alike = this.#byChild.get(child.name) ?? [];
        this.#byChild.set(child.name, alike);
        alike.push(folder);
      }
    }
  }

  of(found: Found, claimed: ReadonlySet<Known>): Known | undefined {
    const votes = new Map<Known, number>();

    for (const { entry } of found.children.values()) {
      for (const folder of (this.#byChild.get(entry.name) ?? []).slice(0, 20).filter((each) => !claimed.has(each))) {
        const content = folder.children?.get(entry.name)?.content;
        const isAlike = content ? content.size === entry.size : entry.kind === 'folder';
        // Among several files, the same names say enough, though all were edited.
        votes.set(folder, (votes.get(folder) ?? 0) + (isAlike ? 1 : found.children.size >= 3 ? 0.6 : 0));
      }
    }

    const [[best, count = 0] = []] = [...votes].sort((left, right) => right[1] - left[1]);
    return 2 * count > Math.max(found.children.size, best?.children?.size ?? 0) ? best : undefined;
  }
}
