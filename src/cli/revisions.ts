/** What a person may type for a version: `HEAD`, a branch, a tag, or an id, long or short, each with `~N` for an ancestor. */

import { HoldfastError } from '../errors/index.ts';
import { describeVersion, internalsOf, type Vault } from '../vault/index.ts';
import { mistake } from './mistake.ts';

/** Every id starts with the same eight characters. */
const SHORT = { start: 8, end: 16, least: 4 };

export function shortId(version: string): string {
  return version.slice(SHORT.start, SHORT.end);
}

export function checkNotHead(name: string): string {
  return name === 'HEAD' ? mistake('HEAD always means the latest version. Choose another name.') : name;
}

/** Several where a branch has several heads. Undefined where nothing has that name. */
export async function findRevision(vault: Vault, typed: string): Promise<readonly string[] | undefined> {
  const { replica } = internalsOf(vault).context;
  const [, name = typed, steps] = /^(.+)~(\d*)$/.exec(typed) ?? [];
  let heads = await named(vault, name);

  for (let count = steps === undefined ? 0 : Number(steps || 1); heads && count > 0; count--) {
    const [latest] = heads
      .map((id) => replica.commits.require(id))
      .sort((left, right) => right.manifest.height - left.manifest.height);
    const version = latest && describeVersion(replica, latest);
    const parents = version?.parents.filter((id) => !version.merged.includes(id));
    heads = parents?.length ? parents : undefined;
  }

  return heads;
}

export async function requireRevision(vault: Vault, typed: string): Promise<readonly string[]> {
  const found = await findRevision(vault, typed);
  if (!found) {
    throw new HoldfastError(
      'NOT_FOUND',
      `"${typed}" is no version, tag or branch here. "holdfast log" lists the versions.`,
    );
  }

  return found;
}

export async function requireVersion(vault: Vault, typed: string): Promise<string> {
  const heads = await requireRevision(vault, typed);
  const [only] = heads;
  if (only === undefined) {
    throw new HoldfastError('NOT_FOUND', `"${typed}" has no version yet.`);
  }

  return heads.length === 1 ? only : ambiguous(typed, heads);
}

async function named(vault: Vault, name: string): Promise<readonly string[] | undefined> {
  const normal = name.normalize('NFC');
  const heads = name === 'HEAD' ? vault.heads() : vault.branches().find((branch) => branch.name === normal)?.heads;
  if (heads) {
    return heads;
  }

  const tagged = (await vault.versionTags()).filter((tag) => tag.name === normal).map(({ version }) => version);
  const ids = [...internalsOf(vault).context.replica.commits.all()].map(({ id }) => id);
  const found =
    tagged.length > 0
      ? tagged
      : ids.filter((id) => id === name || (name.length >= SHORT.least && id.startsWith(name, SHORT.start)));

  return found.length > 1 ? ambiguous(name, found) : found.length === 1 ? found : undefined;
}

function ambiguous(typed: string, versions: readonly string[]): never {
  const choices = versions.slice(0, 5).map(shortId).join(', ');
  throw new HoldfastError('AMBIGUOUS', `"${typed}" stands for several versions. Name one of them: ${choices}.`);
}
