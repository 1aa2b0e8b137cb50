/** What has been done in the folder since it was last in step. Only files whose signature differs are read. */

import { compareStrings } from '../bytes/index.ts';
import { GiB } from '../limits/index.ts';
import type { BlobTarget, Piece } from '../objects/index.ts';
import { pause } from '../tasks/index.ts';
import {
  type Content,
  contentId,
  FILE_MODE,
  formatPath,
  isRegularFile,
  isSymlink,
  PROGRAM_MODE,
  SYMLINK_MODE,
} from '../tree/index.ts';
import type { TaskOptions } from '../vault/index.ts';
import type { Disk, Names } from './disk.ts';
import { allBelow, type Known, pathOf } from './known.ts';
import { match } from './matching.ts';
import { Reading, type ReadProgress } from './reading.ts';
import { type Found, type Problem, scan } from './scan.ts';
import { displacedBy, select } from './selection.ts';

/** What one commit takes, so that a first import saves as it goes. */
const ROUND = { files: 50_000, bytes: 1 * GiB };
/** A deletion waits for a yes from this many files, or from fewer if they are that share of all. */
const MASS = { files: 100, fewer: 10, share: 0.25 };
/** An editor may remove a file a moment before it puts the new one there. */
const SECOND_LOOK_MILLISECONDS = 150;

export interface LocalChange {
  readonly change: 'added' | 'removed' | 'edited' | 'moved';
  /** On the disk, from the top of the folder. */
  readonly path: string;
  /** For one that was there before, its path then: on the disk, and in the vault. */
  readonly from?: string;
  readonly vaultPath?: string;
  readonly kind: 'file' | 'symlink' | 'folder';
  readonly isEdited: boolean;
}

export interface SurveyOptions extends TaskOptions<ReadProgress> {
  /** Leaves out what is not at or below one of these. */
  readonly only?: readonly Names[] | undefined;
  /** For a look that commits nothing: new files are read only where they could be renamed ones. */
  readonly isDry?: boolean;
}

export interface Survey {
  readonly top: Found;
  /** New or moved, each folder before what it holds. */
  readonly placed: readonly Found[];
  /** Of new and edited files. */
  readonly contents: ReadonlyMap<Found, Content>;
  /** Known files that were read, and are as they were. And all else whose identity is new. */
  readonly unchanged: readonly Found[];
  /** Each folder before what it held. */
  readonly gone: readonly Known[];
  /** Why `gone` needs a yes, if it does. */
  readonly alarm: 'empty' | 'many' | undefined;
  readonly problems: Problem[];
  /** There is more than one commit should take. */
  readonly hasMore: boolean;
}

export async function survey(disk: Disk, known: Known, target: BlobTarget, options: SurveyOptions): Promise<Survey> {
  const scanned = await scan(disk, known, options.signal);
  const [missing, present] = [match(scanned, known), scanned.all.filter((found) => found.known || !found.isIgnored)];
  const selected = options.only ? select(present, missing, options.only) : { wanted: present, gone: missing };
  const [wanted, gone] = [selected.wanted, new Set(selected.gone)];

  const goneSizes = new Set([...gone].map(({ content }) => content?.size));
  const suspects = wanted.filter(({ entry, known }) => entry.kind !== 'folder' && entry.signature !== known?.signature);
  const chosen = options.isDry
    ? suspects.filter(({ entry, known }) => known || goneSizes.has(entry.size))
    : firstRound(suspects);
  const reading = new Reading(disk, target, options);
  await reading.run(chosen);

  const contents = await contentsOf(disk, reading.pieces);
  findRenames(contents, gone);
  const same = [...contents]
    .filter(([{ known }, content]) => known?.content?.id === contentId(content) && known.content.mode === content.mode)
    .map(([found]) => found);
  for (const found of same) {
    contents.delete(found);
  }

  const hasMore = !options.isDry && chosen.length < suspects.length;
  const isPlaced = (found: Found): boolean =>
    found.known
      ? found.known.parent !== found.parent?.known || found.known.name !== found.entry.name
      : found.entry.kind === 'folder' || contents.has(found) || options.isDry === true;
  const placed = wanted.filter(isPlaced);
  const stillGone = await secondLook(disk, gone, [scanned.top, ...scanned.all], options);
  const alarm = alarmOf(stillGone, known, scanned.all);

  // Until all has been read, what is gone may yet turn up under another name.
  const displaced = new Set(
    placed.flatMap((found) => displacedBy(found) ?? []).flatMap((each) => [each, ...allBelow(each)]),
  );

  return {
    top: scanned.top,
    placed,
    contents,
    unchanged: [...same, ...wanted.filter(({ entry, known }) => known?.children && known.identity !== entry.identity)],
    gone: hasMore && !alarm ? stillGone.filter((each) => displaced.has(each)) : stillGone,
    alarm,
    problems: [...scanned.problems, ...reading.problems],
    hasMore: hasMore && reading.pieces.size > 0,
  };
}

/** Sorted by path. A folder that came or went shows only if it holds nothing. */
export function changesIn({ placed, contents, gone }: Survey): LocalChange[] {
  const moved = new Set(placed);
  const before = (known: Known): { from: string; vaultPath: string } => ({
    from: formatPath(pathOf(known, 'name')),
    vaultPath: formatPath(pathOf(known, 'shown')),
  });

  const present = [...new Set([...placed, ...contents.keys()])]
    .filter(({ known, children }) => known || children.size === 0)
    .map(
      (found): LocalChange => ({
        change: !found.known ? 'added' : moved.has(found) ? 'moved' : 'edited',
        path: formatPath(found.names),
        ...(found.known && before(found.known)),
        kind: found.entry.kind,
        isEdited: found.known !== undefined && contents.has(found),
      }),
    );

  const absent = gone
    .filter(({ children }) => !children?.size)
    .map(
      (known): LocalChange => ({
        change: 'removed',
        path: before(known).from,
        ...before(known),
        kind: !known.content ? 'folder' : isSymlink(known.content) ? 'symlink' : 'file',
        isEdited: false,
      }),
    );

  return [...present, ...absent].sort((left, right) => compareStrings(left.path, right.path));
}

function firstRound(files: readonly Found[]): Found[] {
  let bytes = 0;
  return files.filter(({ entry }, index) => {
    const fits = index < ROUND.files && bytes < ROUND.bytes;
    bytes += entry.size;
    return fits;
  });
}

/** What the disk cannot say of a mode stays as the vault has it. */
async function contentsOf(disk: Disk, pieces: ReadonlyMap<Found, Piece>): Promise<Map<Found, Content>> {
  const contents = new Map<Found, Content>();

  for (const [found, piece] of pieces) {
    const { kind, isExecutable, mtime } = found.entry;
    const old = found.known?.content;
    const isKept =
      old && (isRegularFile(old) ? isExecutable === undefined : !isSymlink(old) || !(await disk.rules()).hasSymlinks);
    const mode = kind === 'symlink' ? SYMLINK_MODE : isKept ? old.mode : isExecutable ? PROGRAM_MODE : FILE_MODE;
    contents.set(found, { ...piece, mode, mtime: Math.round(mtime) });
  }

  return contents;
}

/** A new file with the content of one that is gone is that one. */
function findRenames(contents: ReadonlyMap<Found, Content>, gone: Set<Known>): void {
  const byContent = new Map<string, Known[]>();
  for (const known of gone) {
    if (known.content?.size) {
      const alike = byContent.get(known.content.id) ?? [];
      byContent.set(known.content.id, alike);
      alike.push(known);
    }
  }

  for (const [found, content] of byContent.size > 0 ? contents : []) {
    const alike = found.known ? [] : (byContent.get(contentId(content)) ?? []);
    const [known] = alike.splice(
      Math.max(
        0,
        alike.findIndex(({ name }) => name === found.entry.name),
      ),
      1,
    );
    if (known) {
      found.known = known;
      gone.delete(known);
    }
  }
}

/** Leaves out what is back by now, or cannot be looked for, with all that it held. */
async function secondLook(
  disk: Disk,
  gone: ReadonlySet<Known>,
  all: readonly Found[],
  { isDry, signal }: SurveyOptions,
): Promise<Known[]> {
  if (gone.size === 0 || isDry) {
    return [...gone];
  }

  await pause(SECOND_LOOK_MILLISECONDS, signal);
  const folders = new Map(all.filter(({ known }) => known).map((found) => [found.known, found]));
  const back = new Set<Known>();

  for (const known of gone) {
    const folder = folders.get(known.parent);
    const isOutermost = !known.parent || !gone.has(known.parent);
    const names = [...(folder?.names ?? []), known.name];

    if (
      isOutermost
        ? !folder?.children.has(known.name) && (await disk.stat(names).catch(() => true))
        : known.parent && back.has(known.parent)
    ) {
      back.add(known);
    }
  }

  return [...gone].filter((known) => !back.has(known));
}

/** An unplugged disk leaves another folder where it was mounted, with nothing of its own in it. */
function alarmOf(gone: readonly Known[], top: Known, all: readonly Found[]): Survey['alarm'] {
  const files = gone.filter(({ content }) => content).length;
  if (files === 0) {
    return undefined;
  }

  const looksEmpty = !all.some(({ entry, isIgnored, known }) => entry.kind !== 'folder' && (known || !isIgnored));
  const lost = new Set(gone.map(({ parent }) => parent));
  const isUnmounted = ({ entry, known, children }: Found): boolean =>
    known !== undefined &&
    lost.has(known) &&
    known.identity !== entry.identity &&
    ![...children.values()].some((child) => child.known?.parent === known);
  if (looksEmpty || all.some(isUnmounted)) {
    return 'empty';
  }

  return files >= MASS.files ||
    (files >= MASS.fewer && files >= MASS.share * allBelow(top).filter(({ content }) => content).length)
    ? 'many'
    : undefined;
}
