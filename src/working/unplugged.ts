import type { Disk, Names } from './disk.ts';
import { pathOf } from './known.ts';
import type { Wanted } from './update-plan.ts';

/**
 * Of the folders that an update would write in, one that is another folder than it was, with nothing of its own left.
 * A file written there would hide that. It fails if the top folder is gone, which must never be made again.
 */
export async function findUnplugged(disk: Disk, top: Wanted): Promise<Names | undefined> {
  const waiting = [top];

  for (const { known, children = [] } of waiting) {
    const names = known && pathOf(known, 'name');
    const entry = names?.length && known?.children?.size ? await disk.stat(names).catch(() => undefined) : undefined;
    const isSuspect = names?.length === 0 || (entry?.kind === 'folder' && entry.identity !== known?.identity);

    if (names && isSuspect) {
      const listed = await disk.list(names);
      if (known?.children?.size && !listed.some(({ name }) => known.children?.has(name))) {
        return names;
      }
    }

    for (const child of children.filter((each) => each.children)) {
      waiting.push(child);
    }
  }

  return undefined;
}
