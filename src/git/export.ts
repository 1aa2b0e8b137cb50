import { concat, utf8 } from '../bytes/index.ts';
import {
  commitsBeyond,
  internalsOf,
  type Label,
  type TaskOptions,
  type Vault,
  type VersionTag,
} from '../vault/index.ts';
import { DEVICE_DOMAIN, type Exported, HistoryExport } from './history-export.ts';
import type { GitProgress } from './import.ts';
import { refNames } from './names.ts';
import { encodeRecord, headerOf, idOf, parseTag, signatureOf } from './objects.ts';
import { gitBranchNames, HEAD_SETTING } from './ref-names.ts';

const CONFIG = '[core]\n\trepositoryformatversion = 0\n\tbare = true\n';

/** Takes the files of a bare repository, with paths such as `objects/ab/cd…`. `HEAD` comes last. */
export interface GitTarget {
  write(path: string, content: ReadableStream<Uint8Array>): Promise<void>;
}

export interface GitExport {
  readonly commits: number;
  /** As Git has them, which takes fewer characters in a name. */
  readonly branches: string[];
  readonly tags: string[];
  /** How many imported commits have other ids than they had, because their files or parents are no longer the same. */
  readonly rewritten: number;
}

/** Every branch and tag, as a bare repository. Nothing in it is encrypted. */
export async function exportGit(
  vault: Vault,
  target: GitTarget,
  { signal, onProgress }: TaskOptions<GitProgress> = {},
): Promise<GitExport> {
  const { context, committer, branches } = internalsOf(vault);
  const { replica, snapshots } = context;
  await committer.latest();

  const [tags, names] = [await branches.labels.tags(), await gitBranchNames(vault)];
  const heads = [...names.keys()].map((name) => snapshots.on(name).heads());
  const totalCommits = commitsBeyond(
    replica,
    [...heads.flat(), ...tags.map(({ version }) => replica.commits.require(version))],
    [],
  ).length;
  const writeText = (path: string, text: string): Promise<void> => target.write(path, streamOf([utf8(text)]));

  const history = new HistoryExport(context, signal, (kind, id, length, parts) =>
    target.write(`objects/${id.slice(0, 2)}/${id.slice(2)}`, deflated(headerOf(kind, length), parts)),
  );
  const report = (): void => onProgress?.({ commits: history.done, totalCommits });

  const branchRefs = [...names.values()];
  const refs = new Map<string, string>();

  for (const [index, name] of branchRefs.entries()) {
    const tip = await history.tip(heads[index] ?? [], report);
    if (tip) {
      refs.set(`refs/heads/${name}`, tip.id);
    }
  }

  for (const [index, name] of refNames(tags.map((tag) => tag.name)).entries()) {
    const tag = tags[index];
    const tip = tag && (await history.tip([replica.commits.require(tag.version)], report));
    if (tip) {
      refs.set(`refs/tags/${name}`, await tagOf(history, tag, name, tip));
    }
  }

  const checkedOut = await branches.labels.setting(HEAD_SETTING);
  await writeText('packed-refs', [...refs].map(([name, id]) => `${id} ${name}\n`).join(''));
  await (history.shallow.size > 0
    ? writeText('shallow', [...history.shallow].map((id) => `${id}\n`).join(''))
    : undefined);
  await writeText('config', CONFIG);

  // Git knows a repository by these folders, and passes over files in them whose names start with a dot.
  await writeText('refs/.keep', '');
  await writeText('objects/info/.keep', '');
  await writeText('HEAD', `ref: refs/heads/${refs.has(`refs/heads/${checkedOut}`) ? checkedOut : branchRefs[0]}\n`);

  const under = (prefix: string): string[] =>
    [...refs.keys()].filter((name) => name.startsWith(prefix)).map((name) => name.slice(prefix.length));
  return {
    commits: history.versions.size,
    branches: under('refs/heads/'),
    tags: under('refs/tags/'),
    rewritten: history.rewritten,
  };
}

/** What its ref names: the commit, or for one with a message, a tag object. */
async function tagOf(
  history: HistoryExport,
  { git = [], message, device, time }: VersionTag & Label,
  name: string,
  tip: Exported,
): Promise<string> {
  const targets = [...git.slice(1).map((bytes) => idOf('tag', bytes)), tip.id];
  if (git.length > 0 && git.every((bytes, index) => parseTag(bytes).object === targets[index])) {
    const ids = [];
    for (const bytes of git) {
      ids.push(await history.put('tag', bytes));
    }

    return ids[0] ?? tip.id;
  }

  const tagger = signatureOf({ name: device, email: `tag${DEVICE_DOMAIN}` }, time);
  const fields = [
    ['object', tip.id],
    ['type', 'commit'],
    ['tag', name],
    ['tagger', tagger],
  ] as const;
  return message.trim() === '' ? tip.id : history.put('tag', encodeRecord(fields, message));
}

function deflated(
  header: Uint8Array,
  parts: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
): ReadableStream<Uint8Array> {
  async function* all(): AsyncGenerator<Uint8Array<ArrayBuffer>> {
    let lead = header;
    for await (const part of parts) {
      yield concat([lead, part]);
      lead = lead.subarray(0, 0);
    }

    yield* lead.length > 0 ? [concat([lead])] : [];
  }

  return streamOf<BufferSource>(all()).pipeThrough(new CompressionStream('deflate'));
}

function streamOf<Part>(parts: Iterable<Part> | AsyncIterable<Part>): ReadableStream<Part> {
  const iterator = Symbol.asyncIterator in parts ? parts[Symbol.asyncIterator]() : parts[Symbol.iterator]();

  return new ReadableStream({
    async pull(output) {
      const step = await iterator.next();
      if (step.done) {
        output.close();
      } else {
        output.enqueue(step.value);
      }
    },

    cancel: async () => void (await iterator.return?.()),
  });
}
