/** Adds many files at once. Small ones travel to the pool in groups, and the work is committed as it goes. */

import { HoldfastError, present } from '../errors/index.ts';
import type { Commit } from '../history/index.ts';
import { MiB } from '../limits/index.ts';
import {
  ObjectType,
  type ObjectWriter,
  type Piece,
  SMALL_BLOB_BYTES,
  writeBlob,
  writeSmallBlobs,
} from '../objects/index.ts';
import { DeadlineQueue } from '../storage/index.ts';
import { lookAhead, Mutex, throwIfCancelled } from '../tasks/index.ts';
import { checkNewPath, formatPath, isRefusal, type NewFile, parsePath } from '../tree/index.ts';
import { Change, type VaultContext } from './change.ts';
import { checkTime, contentSource, UnreadableError, unreadable } from './content-source.ts';
import type { TaskOptions } from './file-reader.ts';
import type { Snapshot } from './snapshots.ts';

const COMMIT = { entries: 10_000, bytes: 256 * MiB };
const GROUP = { entries: 128, bytes: SMALL_BLOB_BYTES * 2 };
const GROUPS_AHEAD = 6;
const READS_AT_ONCE = 32;

export interface NewEntry {
  readonly path: string;
  /** Left out, the entry is a folder. */
  readonly content?: Blob | undefined;
  /** The default is a `File`'s own time, or else now. */
  readonly mtime?: number | undefined;
  /** With false, a file that is there with other content stays, and this one fails with `ALREADY_EXISTS`. */
  readonly overwrite?: boolean | undefined;
}

export interface AddProgress {
  readonly bytes: number;
  readonly totalBytes: number;
  readonly files: number;
  readonly totalFiles: number;
  /** Files that are durable, and that a cancel would keep. */
  readonly savedFiles: number;
  /** The versions that it has made so far. */
  readonly versions: readonly string[];
}

export interface AddResult {
  /** Counts of files. */
  readonly added: number;
  readonly replaced: number;
  readonly unchanged: number;
  readonly failed: { readonly path: string; readonly error: HoldfastError }[];
}

interface Job {
  readonly names: string[];
  readonly content: Blob | undefined;
  readonly size: number;
  readonly mtime: number;
  readonly overwrite: boolean;
}

export class AddFiles {
  readonly #context: VaultContext;
  readonly #options: TaskOptions<AddProgress>;
  readonly #failed: AddResult['failed'] = [];
  readonly #counts = { added: 0, replaced: 0, unchanged: 0 };
  readonly #reads = new DeadlineQueue(READS_AT_ONCE);
  readonly #largeFiles = new Mutex();
  readonly #progress = { bytes: 0, totalBytes: 0, files: 0, totalFiles: 0, savedFiles: 0 };
  #versions: readonly string[] = [];

  constructor(context: VaultContext, options: TaskOptions<AddProgress>) {
    this.#context = context;
    this.#options = options;
  }

  async run(entries: Iterable<NewEntry>, start: Snapshot): Promise<AddResult> {
    if (typeof entries?.[Symbol.iterator] !== 'function') {
      throw new HoldfastError('INVALID_ARGUMENT', 'Pass addFiles a list of { path, content }.');
    }

    const jobs = [...entries].flatMap((entry) => this.#toJob({ ...entry }));
    this.#progress.totalFiles = jobs.filter((job) => job.content).length;
    this.#progress.totalBytes = jobs.reduce((sum, job) => sum + job.size, 0);
    this.#report();

    // Each commit builds on the one before it, so what syncs meanwhile is never replaced unseen.
    let base = start;
    for (const share of runsOf(jobs, COMMIT)) {
      const commit = await this.#commit(base, share);
      this.#versions = commit ? [...this.#versions, commit.id] : this.#versions;
      base = commit ? await this.#context.snapshots.of([commit]) : base;
      this.#report();
    }

    return { ...this.#counts, failed: this.#failed };
  }

  #toJob({ path, content, mtime, overwrite = true }: NewEntry): Job[] {
    if (content !== undefined && !(content instanceof Blob)) {
      throw new HoldfastError('INVALID_ARGUMENT', `The content of "${path}" must be a Blob or a File.`);
    }

    const time = checkTime(mtime ?? (content instanceof File ? content.lastModified : this.#context.core.now()));
    try {
      const names = parsePath(path);
      checkNewPath(names);
      return [{ names, content, size: content?.size ?? 0, overwrite, mtime: time }];
    } catch (error) {
      return this.#fail(path, error);
    }
  }

  async #commit(base: Snapshot, jobs: readonly Job[]): Promise<Commit | undefined> {
    const placed = { added: 0, replaced: 0, unchanged: 0 };

    const { commit } = await new Change(this.#context, base).run('', async (change) => {
      for (const { names } of jobs.filter((job) => !job.content)) {
        await change
          .edit(({ paths }) => paths.ensureFolder(names))
          .catch((error) => this.#fail(formatPath(names), error));
      }

      const groups = runsOf(
        jobs.filter((job) => job.content),
        GROUP,
      );
      for await (const files of lookAhead(groups, GROUPS_AHEAD, (group) => this.#store(change.writer, group))) {
        for (const [index, outcome] of (await change.edit(({ paths }) => paths.writeFiles(files))).entries()) {
          if (typeof outcome === 'string') {
            placed[outcome]++;
          } else {
            this.#fail(formatPath(present(files[index]).names), outcome);
          }
        }
      }

      throwIfCancelled(this.#options.signal);
    });

    for (const outcome of ['added', 'replaced', 'unchanged'] as const) {
      this.#counts[outcome] += placed[outcome];
      this.#progress.savedFiles += placed[outcome];
    }

    return commit;
  }

  /** Keeps the order of the jobs, so that of two with one path the later wins. */
  async #store(writer: ObjectWriter, jobs: readonly Job[]): Promise<NewFile[]> {
    const pieces = await this.#storeSmall(
      writer,
      jobs.filter((job) => job.size <= SMALL_BLOB_BYTES),
    );

    for (const job of jobs.filter((each) => each.size > SMALL_BLOB_BYTES)) {
      await this.#largeFiles
        .run(async () => pieces.set(job, await this.#storeLarge(writer, job)))
        .catch((error) => this.#fail(formatPath(job.names), error));
    }

    this.#progress.files += jobs.length;
    this.#report();

    return jobs.flatMap((job) => {
      const piece = pieces.get(job);
      return piece ? [{ names: job.names, mtime: job.mtime, overwrite: job.overwrite, piece }] : [];
    });
  }

  async #storeSmall(writer: ObjectWriter, jobs: readonly Job[]): Promise<Map<Job, Piece>> {
    throwIfCancelled(this.#options.signal);

    const read = (await readTogether(jobs)) ?? (await Promise.all(jobs.map((job) => this.#readWhole(job)))).flat();
    const pieces =
      read.length > 0
        ? await writeSmallBlobs(
            writer,
            ObjectType.fileChunk,
            read.map(({ bytes }) => bytes),
          )
        : [];

    this.#progress.bytes += jobs.reduce((sum, job) => sum + job.size, 0);
    return new Map(read.map(({ job }, index) => [job, present(pieces[index])]));
  }

  async #readWhole(job: Job): Promise<{ job: Job; bytes: Uint8Array }[]> {
    try {
      return [
        { job, bytes: new Uint8Array(await this.#reads.run('immediate', () => present(job.content).arrayBuffer())) },
      ];
    } catch (cause) {
      const path = formatPath(job.names);
      return this.#fail(path, unreadable(path, cause));
    }
  }

  #storeLarge(writer: ObjectWriter, job: Job): Promise<Piece> {
    const { signal } = this.#options;
    const { parts } = contentSource(present(job.content), formatPath(job.names), signal);
    const onBytes = (count: number): void => {
      this.#progress.bytes += count;
      this.#report();
    };

    return writeBlob(writer, ObjectType.fileChunk, parts, { signal, onBytes });
  }

  /** Notes a failure that concerns one entry alone, and throws any other. */
  #fail(path: string, error: unknown): never[] {
    if (!(error instanceof UnreadableError) && !isRefusal(error)) {
      throw error;
    }

    this.#failed.push({ path, error });
    return [];
  }

  #report(): void {
    this.#options.onProgress?.({ ...this.#progress, versions: this.#versions });
  }
}

/** A browser reads one blob of many files in a third of the time. Undefined where any fails, so that each is tried alone. */
async function readTogether(jobs: readonly Job[]): Promise<{ job: Job; bytes: Uint8Array }[] | undefined> {
  const blobs = jobs.map((job) => present(job.content));
  const isPlain = blobs.length > 1 && blobs.every((blob) => blob.arrayBuffer === Blob.prototype.arrayBuffer);
  const buffer = isPlain ? await new Blob(blobs).arrayBuffer().catch(() => undefined) : undefined;
  if (buffer?.byteLength !== jobs.reduce((sum, job) => sum + job.size, 0)) {
    return undefined;
  }

  let end = 0;
  return jobs.map((job) => {
    end += job.size;
    return { job, bytes: new Uint8Array(buffer, end - job.size, job.size) };
  });
}

/** Cuts the jobs into runs, each ending with the job that fills it. */
function* runsOf(jobs: readonly Job[], most: { entries: number; bytes: number }): Generator<Job[]> {
  let run: Job[] = [];
  let bytes = 0;

  for (const [index, job] of jobs.entries()) {
    run.push(job);
    bytes += job.size;

    if (run.length >= most.entries || bytes >= most.bytes || index === jobs.length - 1) {
      yield run;
      run = [];
      bytes = 0;
    }
  }
}
