import { throwIfCancelled } from '../tasks/index.ts';
import { differences, formatPath, isEdited, type Shown } from '../tree/index.ts';
import type { VaultContext } from './change.ts';
import { entryOf, type PathEntry } from './file-reader.ts';
import type { Revision } from './snapshots.ts';

export interface FileChange {
  /** `moved` has a new name or folder, and may have been edited too. A folder that moved stands for what is in it. */
  readonly change: 'added' | 'removed' | 'edited' | 'moved';
  /** Where it is afterwards, or for what was removed, where it was. */
  readonly path: string;
  readonly before: PathEntry | undefined;
  readonly after: PathEntry | undefined;
  /** Its content or its mode differs. */
  readonly isEdited: boolean;
}

export async function compare(
  { snapshots }: VaultContext,
  from: Revision,
  to: Revision | undefined,
  signal: AbortSignal | undefined,
): Promise<FileChange[]> {
  const [before, after] = await Promise.all([snapshots.at(from), snapshots.at(to)]);
  const describe = (shown: Shown | undefined): PathEntry | undefined =>
    shown && { ...entryOf(shown.item), path: formatPath(shown.names) };

  return (await differences(before.view, after.view, () => throwIfCancelled(signal))).map(
    ({ before, after, isMoved }) => {
      const kept = isMoved ? 'moved' : 'edited';
      return {
        change: before && after ? kept : before ? 'removed' : 'added',
        path: formatPath((after ?? before)?.names ?? []),
        before: describe(before),
        after: describe(after),
        isEdited: before !== undefined && after !== undefined && isEdited(before.item, after.item),
      };
    },
  );
}
