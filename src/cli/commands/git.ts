/** `git-import` and `git-export`. */

import { exportGit, type GitProgress, importGit } from '../../git/index.ts';
import { gitDirectory } from '../../node/git-directory.ts';
import { describeUpdate, reported, WRITING } from '../folder-steps.ts';
import { interrupted } from '../interrupt.ts';
import { counted, type JsonFlag, note, progress, show } from '../terminal.ts';
import { inWorkspace } from '../workspace.ts';

const OPTIONS = {
  signal: interrupted,
  onProgress: ({ commits, totalCommits }: GitProgress): void => progress(() => `Commit ${commits} of ${totalCommits}`),
};

export function gitImport(repository: string, flags: JsonFlag): Promise<void> {
  return inWorkspace(async (workspace) => {
    const folder = await workspace.folder();
    const result = await importGit(folder.vault, gitDirectory(repository), OPTIONS);
    const updated = reported(await folder.update(WRITING));

    for (const { ref, reason } of result.skipped) {
      note(`${ref}: ${reason}`);
    }

    show(flags, result, () => [`Imported ${describe(result)}.`, ...describeUpdate(updated)]);
  });
}

export function gitExport(target: string, flags: JsonFlag): Promise<void> {
  return inWorkspace(async (workspace) => {
    const result = await exportGit((await workspace.folder()).vault, gitDirectory(target), OPTIONS);
    show(flags, result, () => [
      `Exported ${describe(result)} to ${target}, as a bare repository. It is not encrypted.`,
    ]);
  });
}

function describe({ commits, branches, tags }: { commits: number; branches: string[]; tags: string[] }): string {
  return `${counted(commits, 'commit')}, ${counted(branches.length, 'branch', 'branches')} and ${counted(tags.length, 'tag')}`;
}
