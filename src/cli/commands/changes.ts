/** `status`, `commit` and `restore`. */

import { HoldfastError } from '../../errors/index.ts';
import { formatPath, parsePath } from '../../tree/index.ts';
import type { LocalChange, Names, WorkingFolder } from '../../working/index.ts';
import {
  commitFolder,
  describeChange,
  describeCommit,
  describeProblems,
  describeUpdate,
  READING,
  reported,
  WRITING,
} from '../folder-steps.ts';
import { isAtOrBelow } from '../paths.ts';
import { requireVersion, shortId } from '../revisions.ts';
import { type JsonFlag, type Line, note, print, show } from '../terminal.ts';
import { inWorkspace } from '../workspace.ts';

export function status(flags: JsonFlag): Promise<void> {
  return inWorkspace(async (workspace) => {
    const folder = await workspace.folder();
    const { vault } = folder;
    const { changes, problems } = await folder.status(READING);
    const conflicts = (await vault.conflicts()).map(({ path, sides }) => ({
      path,
      sides: sides.map((side) => side.path),
    }));
    const isBehind = vault.heads().some((id) => !folder.heads.includes(id));

    describeProblems(problems).forEach((line) => void note(line));
    show(
      flags,
      { vault: vault.name, id: vault.id, branch: vault.branch, isBehind, changes, conflicts, problems },
      () => [
        `${vault.name}, on branch ${vault.branch}`,
        ...(isBehind ? ['The vault has versions that this folder lacks. "holdfast sync" writes them.'] : []),
        ...conflicts.map(({ sides }): Line => [['red', 'conflict '], sides.map((path) => path.slice(1)).join(', ')]),
        ...(changes.length > 0 ? changes.map(describeChange) : ['Nothing to commit.']),
      ],
    );
  });
}

export function commit(paths: string[], flags: JsonFlag & { message?: string; yes?: boolean }): Promise<void> {
  return inWorkspace(async (workspace) => {
    const only = paths.length > 0 ? paths.map((path) => workspace.namesOf(path)) : undefined;
    const committed = await commitFolder(await workspace.folder(), { message: flags.message, yes: flags.yes, only });
    const { versions, changes, problems, held = null } = committed;

    show(flags, { version: versions.at(-1) ?? null, changes, problems, held }, () =>
      versions.length > 0 ? describeCommit(committed) : held || problems.length > 0 ? [] : ['Nothing to commit.'],
    );
  });
}

/** What it replaces is committed first, so it can be had back. */
export function restore(paths: string[], { from }: { from?: string }): Promise<void> {
  return inWorkspace(async (workspace) => {
    const folder = await workspace.folder();
    const { vault } = folder;
    const wanted = paths.map((path) => workspace.namesOf(path));
    const version = from === undefined ? undefined : await requireVersion(vault, from);
    const targets = wanted.map((names) => folder.vaultPath(names));

    for (const [index, target] of targets.entries()) {
      if (!(await vault.exists(target, { at: version ?? folder.heads }))) {
        throw new HoldfastError(
          'NOT_FOUND',
          `"${paths[index]}" is not in ${from ?? 'the last version'}. "holdfast log" lists the versions for --from.`,
        );
      }
    }

    await folder.bringBack(wanted);
    const only = (await inTheWay(folder, wanted, version)).flatMap(({ path, from: old = path }) => [
      parsePath(path),
      parsePath(old),
    ]);
    const saved =
      only.length > 0 ? (await commitFolder(folder, { message: 'Before restoring', only, yes: true })).versions : [];

    if (version === undefined) {
      for (const each of saved.toReversed()) {
        await vault.undo(each);
      }
    } else {
      await vault.restore(targets, version);
    }

    const lines = describeUpdate(reported(await folder.update(WRITING)));
    print(
      ...(lines.length > 0 ? lines : ['Nothing to restore.']),
      ...saved.slice(-1).map((id) => `What was replaced is kept as version ${shortId(id)}.`),
    );
  });
}

/** A new file stays as it is, unless the version has one of that name. */
async function inTheWay(
  folder: WorkingFolder,
  wanted: readonly Names[],
  version: string | undefined,
): Promise<LocalChange[]> {
  const found: LocalChange[] = [];

  for (const each of (await folder.status(READING)).changes) {
    const isWanted = [each.path, each.from].some((path) =>
      wanted.some((names) => path !== undefined && isAtOrBelow(path, formatPath(names))),
    );
    if (
      isWanted &&
      (each.change !== 'added' || (version !== undefined && (await folder.vault.exists(each.path, { at: version }))))
    ) {
      found.push(each);
    }
  }

  return found;
}
