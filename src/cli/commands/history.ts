/** `log`, `tag` and `verify`. */

import { HoldfastError } from '../../errors/index.ts';
import { describeVersion, listVersions, type Version } from '../../vault/index.ts';
import type { WorkingFolder } from '../../working/index.ts';
import { firstOf } from '../folder-steps.ts';
import { interrupted } from '../interrupt.ts';
import { mistake } from '../mistake.ts';
import { isAtOrBelow } from '../paths.ts';
import { checkNotHead, findRevision, requireVersion, shortId } from '../revisions.ts';
import { complain, formatTime, type JsonFlag, type Line, progress, show } from '../terminal.ts';
import { inWorkspace, type Workspace } from '../workspace.ts';

export function log(subject: string | undefined, flags: JsonFlag & { number?: number }): Promise<void> {
  return inWorkspace(async (workspace) => {
    const folder = await workspace.folder();
    const tags = await folder.vault.versionTags();
    const versions = (await versionsOf(workspace, folder, subject)).slice(0, flags.number).map((each) => ({
      ...each,
      tags: tags.filter(({ version }) => version === each.version).map(({ name }) => name),
    }));

    show(flags, versions, () =>
      versions.map(
        ({ version, time, author, device, tags: names, message }): Line => [
          ['yellow', shortId(version)],
          ['dim', `  ${formatTime(time)}  ${author?.name ?? device}`],
          ['cyan', names.length > 0 ? `  (${names.join(', ')})` : ''],
          message === '' ? '' : `  ${message.split('\n', 1)[0]}`,
        ],
      ),
    );
  });
}

async function versionsOf(
  workspace: Workspace,
  folder: WorkingFolder,
  subject: string | undefined,
): Promise<Version[]> {
  const { replica } = workspace;
  const { vault } = folder;
  if (subject === undefined) {
    return vault.versions();
  }

  const path = folder.vaultPath(workspace.namesOf(subject));
  const heads = (await vault.exists(path)) ? undefined : await findRevision(vault, subject);
  if (heads) {
    return listVersions(
      replica,
      heads.map((id) => replica.commits.require(id)),
      [],
    );
  }

  if ((await vault.exists(path)) && (await vault.stat(path)).kind !== 'folder') {
    return (await vault.history(path)).map(({ version }) => describeVersion(replica, replica.commits.require(version)));
  }

  // A folder, or a file that has been deleted.
  const touching = new Set(
    (await vault.opsSince())
      .filter((op) => [op.path, op.from].some((each) => each?.startsWith('/') && isAtOrBelow(each, path)))
      .map(({ version }) => version),
  );
  if (touching.size === 0 && path !== '/') {
    throw new HoldfastError('NOT_FOUND', `"${subject}" is no file, version, tag or branch of this vault.`);
  }

  return vault.versions().filter(({ version }) => touching.has(version));
}

export function tag(
  name: string | undefined,
  typed: string | undefined,
  flags: JsonFlag & { message?: string; delete?: boolean; force?: boolean },
): Promise<void> {
  return inWorkspace(async (workspace) => {
    const { vault } = await workspace.folder();

    if (flags.delete) {
      await vault.untagVersion(name ?? mistake('Name the tag to delete.'));
      show(flags, { name }, () => [`Deleted the tag ${name}.`]);
    } else if (name === undefined) {
      const tags = await vault.versionTags();
      show(flags, tags, () =>
        tags.map(
          (each): Line => [
            ['yellow', shortId(each.version)],
            `  ${each.name}`,
            ['dim', each.message && `  ${each.message.split('\n', 1)[0]}`],
          ],
        ),
      );
    } else {
      const given = typed === undefined ? undefined : await requireVersion(vault, typed);
      const version = await vault.tagVersion(checkNotHead(name), {
        version: given,
        message: flags.message,
        overwrite: flags.force,
      });
      show(flags, { name, version }, () => [`Tagged version ${shortId(version)} as ${name}.`]);
    }
  });
}

export function verify(flags: JsonFlag): Promise<void> {
  return inWorkspace(async (workspace) => {
    const verdict = await (await workspace.folder()).vault.verify({
      signal: interrupted,
      onProgress: ({ bytes, totalBytes }) =>
        progress(() => `Checking ${Math.floor((100 * bytes) / (totalBytes || 1))}%`),
    });

    show(flags, verdict, () => [
      ...(verdict.ok ? ['Every version is whole.'] : []),
      ...verdict.damaged.map((path): Line => [['red', 'damaged  '], path.slice(1) || '/']),
      ...firstOf(
        (verdict.earlier ?? []).map(
          ({ path, version }) => `damaged  ${path.slice(1) || '/'} in version ${shortId(version)}`,
        ),
      ),
    ]);

    if (!verdict.ok) {
      complain(
        'Some stored data is damaged or missing. "holdfast sync" fetches it from a device or mirror that has it.',
      );
    }
  });
}
