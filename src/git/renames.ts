/** Pairs files that a commit adds with those that it removes: equal ones first, then those that share half their lines. */

import { decodeText } from '../text/index.ts';
import { idOf, MODES } from './objects.ts';
import { type Arriving, allLeaving, type Placed, type TreePlan } from './tree-plan.ts';

const EMPTY_FILE = idOf('blob', new Uint8Array(0));
const MOST_PAIRS = 2500;
const LEAST_ALIKE = 0.5;

/** Undefined for one that is too large to compare. */
type Reader = (file: Placed) => Promise<Uint8Array | undefined>;

/** Sets `from` on the files of the plan that were renamed. */
export async function findRenames({ arriving, leaving }: TreePlan, read: { old: Reader; new: Reader }): Promise<void> {
  const moved = new Set(arriving.flatMap(({ from }) => from?.names.join('/') ?? []));
  const isFile = ({ mode }: Placed): boolean => mode !== MODES.folder;
  const gone = new Set<Placed>([...allLeaving(leaving, ({ names }) => moved.has(names.join('/')))].filter(isFile));
  const unpaired = (): Arriving[] => arriving.filter((each) => isFile(each) && !each.from);

  function pair(file: Arriving, old: Placed | undefined): void {
    if (old && !file.from && gone.delete(old)) {
      file.from = old;
    }
  }

  const byName = ({ id, names }: Placed): string => `${id} ${names.at(-1)}`;
  for (const keyOf of [byName, ({ id }: Placed) => id]) {
    const groups = new Map<string, Placed[]>();
    for (const old of gone) {
      const group = groups.get(keyOf(old)) ?? [];
      groups.set(keyOf(old), group);
      group.push(old);
    }

    // Empty files are all equal, and have nothing to do with each other.
    groups.delete(EMPTY_FILE);
    for (const file of unpaired()) {
      pair(file, groups.get(keyOf(file))?.pop());
    }
  }

  const isText = ({ mode }: Placed): boolean => mode === MODES.file || mode === MODES.program;
  const [olds, files] = [[...gone].filter(isText), unpaired().filter(isText)];
  if (olds.length * files.length === 0 || olds.length * files.length > MOST_PAIRS) {
    return;
  }

  const oldLines = await Promise.all(olds.map(async (old) => linesIn(await read.old(old))));
  const likenesses: { file: Arriving; old: Placed | undefined; share: number }[] = [];

  for (const file of files) {
    const lines = linesIn(await read.new(file));
    likenesses.push(...oldLines.map((other, index) => ({ file, old: olds[index], share: shareOf(lines, other) })));
  }

  for (const { file, old } of likenesses
    .filter(({ share }) => share >= LEAST_ALIKE)
    .sort((left, right) => right.share - left.share)) {
    pair(file, old);
  }
}

function linesIn(bytes: Uint8Array | undefined): Set<string> {
  return new Set((bytes && decodeText(bytes)?.text)?.match(/\S.*/g));
}

function shareOf(left: ReadonlySet<string>, right: ReadonlySet<string>): number {
  const larger = Math.max(1, left.size, right.size);
  return Math.min(left.size, right.size) < LEAST_ALIKE * larger
    ? 0
    : [...left].filter((line) => right.has(line)).length / larger;
}
