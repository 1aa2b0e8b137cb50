import { HoldfastError, present } from '../errors/index.ts';
import { LIMITS, MiB } from '../limits/index.ts';
import { ObjectType, readWholeBlob, writeBlob } from '../objects/index.ts';
import { chooseFrom, mergeTexts, type TextMerge } from '../text/index.ts';
import {
  byLatest,
  type Collision,
  type ContentValue,
  encodeContent,
  formatPath,
  isSymlink,
  keepAll,
  keepContent,
  parsePath,
} from '../tree/index.ts';
import { Change, type VaultContext } from './change.ts';
import type { Committer } from './committer.ts';
import { type Conflict, type ConflictSide, describeConflict, stampOfItem } from './conflicts.ts';
import { contentSource, type FileContent } from './content-source.ts';
import { baseOfSides } from './merge-base.ts';
import type { Snapshot } from './snapshots.ts';

export type Resolution =
  'keep-both' | { readonly keep: Pick<ConflictSide, 'path'> } | { readonly content: FileContent };

/** What a resolver may read, as it was when the conflict was seen. */
export interface ConflictReader {
  read(side: Pick<ConflictSide, 'path'>): Promise<Uint8Array>;
  /** The last content that all sides had in common. Undefined where they never had one. */
  readBase(): Promise<Uint8Array | undefined>;
}

export type Resolver =
  | Resolution
  | 'latest'
  | 'mine'
  | 'theirs'
  | 'merge-text'
  | ((conflict: Conflict, reader: ConflictReader) => Resolution | Promise<Resolution>);

/** One conflict, in the state in which it was seen. */
export class OpenConflict implements ConflictReader {
  readonly conflict: Conflict;

  readonly #context: VaultContext;
  readonly #snapshot: Snapshot;
  readonly #collision: Collision;

  private constructor(context: VaultContext, snapshot: Snapshot, collision: Collision) {
    this.conflict = describeConflict(context, snapshot, collision);
    this.#context = context;
    this.#snapshot = snapshot;
    this.#collision = collision;
  }

  /** A path may be that of any side. */
  static async of(context: VaultContext, committer: Committer, target: Conflict | string): Promise<OpenConflict> {
    const names = parsePath(typeof target === 'string' ? target : target?.path);
    const now = await OpenConflict.#find(context, await committer.latest(), names);
    const versionsOf = ({ sides }: Conflict): string =>
      sides
        .map((side) => side.version)
        .sort()
        .join();

    // Where its sides have changed since it was listed, the choice applies to those that were seen, and a join does the rest.
    const open =
      typeof target === 'string' || (now && versionsOf(now.conflict) === versionsOf(target))
        ? now
        : await OpenConflict.#find(
            context,
            await context.snapshots.of(target.heads.map((id) => context.replica.commits.require(id))),
            names,
          );

    if (!open) {
      throw new HoldfastError('NOT_FOUND', `There is no conflict at "${formatPath(names)}".`);
    }

    return open;
  }

  static async #find(
    context: VaultContext,
    snapshot: Snapshot,
    names: readonly string[],
  ): Promise<OpenConflict | undefined> {
    const { view } = snapshot;
    const folderNames = names.slice(0, -1);
    const item = await view.find(names);
    if (!item?.isConflict) {
      return undefined;
    }

    const sides = await view.sides(await view.require(folderNames), present(item.parts[0]).node.place.normalName);
    return new OpenConflict(context, snapshot, { folderNames, sides });
  }

  async read(side: Pick<ConflictSide, 'path'>): Promise<Uint8Array> {
    const { value } = present(this.#collision.sides[this.#indexOf(side)]);
    if (!value) {
      throw new HoldfastError('IS_A_FOLDER', `"${side.path}" is a folder, not a file.`);
    }

    return this.#bytesOf(value, LIMITS.readBytes);
  }

  async readBase(): Promise<Uint8Array | undefined> {
    const base = await this.#base();
    return base && this.#bytesOf(base, LIMITS.readBytes);
  }

  async mergeText(): Promise<TextMerge> {
    const values = this.#collision.sides.flatMap(({ value }) => (value && !isSymlink(value.content) ? [value] : []));
    const read = (value: ContentValue): Promise<Uint8Array> => this.#bytesOf(value, LIMITS.mergeBytes);

    const base = await this.#base();
    const isAllFiles = values.length === this.#collision.sides.length;
    const merge = isAllFiles ? mergeTexts(base && (await read(base)), await Promise.all(values.map(read))) : undefined;
    if (!merge) {
      throw new HoldfastError(
        'CANNOT_MERGE',
        `Only text files can be merged, and "${this.conflict.path}" is not one. Keep both, or one.`,
      );
    }

    return merge;
  }

  async resolve(resolver: Resolver): Promise<string | undefined> {
    const change = new Change(this.#context, this.#snapshot);
    const { commit } = await change.run('', async () => this.#apply(change, await this.#decide(resolver)));
    return commit?.id;
  }

  async #decide(resolver: Resolver): Promise<Resolution> {
    const { sides, path } = this.conflict;

    if (resolver === 'latest' || resolver === 'mine' || resolver === 'theirs') {
      const stampOf = (side: ConflictSide) => stampOfItem(present(this.#collision.sides[this.#indexOf(side)]));
      const latestFirst = sides.toSorted((left, right) => byLatest(stampOf(left), stampOf(right)));
      const keep = latestFirst.find((side) => resolver === 'latest' || side.isMine === (resolver === 'mine'));
      if (!keep) {
        throw new HoldfastError(
          'NOT_FOUND',
          `No side of "${path}" is from ${resolver === 'mine' ? 'this' : 'another'} device. Choose a side by its path.`,
        );
      }

      return { keep };
    }

    if (resolver === 'merge-text') {
      const merge = await this.mergeText();
      if (!merge.parts.every((part) => typeof part === 'string')) {
        throw new HoldfastError('CANNOT_MERGE', `The edits of "${path}" overlap. Choose between them, or keep both.`);
      }

      return { content: chooseFrom(merge, []) };
    }

    return typeof resolver === 'function'
      ? resolver(this.conflict, { read: (side) => this.read(side), readBase: () => this.readBase() })
      : resolver;
  }

  async #apply(change: Change, resolution: Resolution): Promise<void> {
    const collision = this.#collision;
    if (resolution === 'keep-both') {
      return change.edit(({ nodes }) => keepAll(nodes, collision));
    }

    if (typeof resolution !== 'object' || resolution === null || !('keep' in resolution || 'content' in resolution)) {
      throw new HoldfastError(
        'INVALID_ARGUMENT',
        'A resolver is "keep-both", "latest", "mine", "theirs", "merge-text", { keep }, { content } or a function.',
      );
    }

    const content =
      'keep' in resolution
        ? collision.sides[this.#indexOf(resolution.keep)]?.value?.bytes
        : await this.#store(change, resolution.content);

    await change.edit(async ({ nodes, paths }) => {
      if (content) {
        return keepContent(nodes, collision, content);
      }

      // The folder was chosen, so the files go to the trash.
      for (const { name } of collision.sides.slice(1).reverse()) {
        await paths.remove([...collision.folderNames, name], false);
      }
    });
  }

  async #store({ writer }: Change, content: FileContent): Promise<Uint8Array> {
    const piece = await writeBlob(
      writer,
      ObjectType.fileChunk,
      contentSource(content, this.conflict.path, undefined).parts,
    );
    const { mode } = present(this.#collision.sides.find((side) => side.value)?.value).content;
    return encodeContent({ ...piece, mode, mtime: Math.round(this.#context.core.now()) });
  }

  #indexOf(side: Pick<ConflictSide, 'path'>): number {
    const index = this.conflict.sides.findIndex(({ path }) => path.normalize('NFC') === side?.path?.normalize('NFC'));
    if (index < 0) {
      throw new HoldfastError('NOT_FOUND', `"${side?.path}" is not a side of the conflict at "${this.conflict.path}".`);
    }

    return index;
  }

  #base(): Promise<ContentValue | undefined> {
    return baseOfSides(this.#context, this.#collision.sides);
  }

  async #bytesOf({ content }: ContentValue, mostBytes: number): Promise<Uint8Array> {
    if (content.ref.length > mostBytes) {
      throw new HoldfastError(
        'LIMIT',
        `"${this.conflict.path}" is over ${Math.round(mostBytes / MiB)} MiB, which is too large for this. Keep both, or one.`,
      );
    }

    return readWholeBlob(this.#context.replica.objects, ObjectType.fileChunk, content.ref);
  }
}
