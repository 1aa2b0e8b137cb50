/** A folder from `showDirectoryPicker`, for a working folder. A browser shows no symlink or mode, and sets no time. */

import { unshared } from '../bytes/index.ts';
import { collect, lookAhead } from '../tasks/index.ts';
import {
  type Disk,
  type DiskEntry,
  type DiskRules,
  type Names,
  type NewContent,
  TEMPORARY_PREFIX,
} from '../working/index.ts';
import { folderError } from './folder-errors.ts';
import { holding } from './holding.ts';

const FILES_AT_ONCE = 16;
const TICK_MILLISECONDS = { fine: 20, coarse: 2000 };

declare global {
  interface FileSystemFileHandle {
    /** Only in Chromium. */
    move?(folder: FileSystemDirectoryHandle, name: string): Promise<void>;
  }
}

export class HandleDisk implements Disk {
  readonly #root: FileSystemDirectoryHandle;

  constructor(root: FileSystemDirectoryHandle) {
    this.#root = root;
  }

  /** It cannot be told which system's disk this is, and Chromium refuses what Windows does on all of them. */
  async rules(): Promise<DiskRules> {
    return { foldsNames: true, isStrict: true, hasSymlinks: false };
  }

  async list(folder: Names): ReturnType<Disk['list']> {
    const handles = await holding(this.#folder(folder), (handle) => holding(handle.values(), collect)).catch(rethrow);
    const examine = (handle: FileSystemHandle) =>
      entryOf(handle).catch((error) => ({ name: handle.name, problem: folderError(error).message }));

    // Those are the browser's own files, while it writes.
    return collect(
      lookAhead(
        handles.filter(({ name }) => !name.endsWith('.crswap')),
        FILES_AT_ONCE,
        examine,
      ),
    );
  }

  async stat(names: Names): Promise<DiskEntry | undefined> {
    try {
      const folder = await this.#folder(names.slice(0, -1));
      const handle = await folder
        .getFileHandle(lastOf(names))
        .catch((error) =>
          isNamed(error, 'TypeMismatchError') ? folder.getDirectoryHandle(lastOf(names)) : Promise.reject(error),
        );
      return await entryOf(handle);
    } catch (error) {
      // An unplugged disk gives the same error as a missing file.
      await (isNamed(error, 'NotFoundError')
        ? holding(this.#root.keys(), (keys) => keys.next()).catch(rethrow)
        : rethrow(error));
      return undefined;
    }
  }

  /** A `File` is a snapshot: reading one fails once the file has changed. */
  async read(names: Names): ReturnType<Disk['read']> {
    const file = await this.#file(names).catch(rethrow);
    return { bytes: new Uint8Array(await file.arrayBuffer().catch(rethrow)), after: describe(file) };
  }

  async *stream(names: Names): AsyncGenerator<Uint8Array> {
    yield* (await this.#file(names).catch(rethrow)).stream();
  }

  async write(
    names: Names,
    { parts, size }: NewContent,
    signature: string | undefined,
  ): Promise<DiskEntry | undefined> {
    const isAsExpected = async (): Promise<boolean> => (await this.stat(names))?.signature === signature;
    if (!(await isAsExpected())) {
      return undefined;
    }

    const folder = await this.#folder(names.slice(0, -1)).catch(rethrow);
    const name = TEMPORARY_PREFIX + crypto.randomUUID();

    try {
      const temporary = await folder.getFileHandle(name, { create: true });
      await fill(temporary, parts, async () => true);
      const { lastModified } = await temporary.getFile();
      if (!(await isAsExpected())) {
        return undefined;
      }

      const isMoved = await temporary.move?.(folder, lastOf(names)).then(
        () => true,
        () => false,
      );
      // Where it cannot rename, the browser still writes to a file of its own, and swaps that in at the end.
      const target = isMoved ? temporary : await folder.getFileHandle(lastOf(names), { create: true });
      const before = isMoved ? undefined : (await entryOf(target)).signature;
      const isUntouched = async (): Promise<boolean> => (await entryOf(target)).signature === (signature ?? before);
      if (!isMoved && !(await fill(target, (await temporary.getFile()).stream(), isUntouched))) {
        return undefined;
      }

      const entry = await entryOf(target);
      return entry.size === size && (!isMoved || entry.mtime === lastModified) ? entry : { ...entry, signature: '' };
    } catch (error) {
      return rethrow(error);
    } finally {
      await folder.removeEntry(name).catch(() => undefined);
    }
  }

  async remove(names: Names, signature: string | undefined): Promise<boolean> {
    const entry = await this.stat(names);
    if (entry && (entry.kind === 'folder' ? signature !== undefined : entry.signature !== signature)) {
      return false;
    }

    const removal = entry && holding(this.#folder(names.slice(0, -1)), (folder) => folder.removeEntry(lastOf(names)));
    return (
      (await removal?.then(
        () => true,
        (error) => (isNamed(error, 'InvalidModificationError') ? false : rethrow(error)),
      )) ?? true
    );
  }

  async makeFolder(names: Names): Promise<DiskEntry | undefined> {
    const making = holding(this.#folder(names.slice(0, -1)), (folder) =>
      folder.getDirectoryHandle(lastOf(names), { create: true }),
    );
    return making.then(entryOf, (error) => (isNamed(error, 'TypeMismatchError') ? undefined : rethrow(error)));
  }

  async flush(): Promise<void> {}

  #file(names: Names): Promise<File> {
    return holding(this.#folder(names.slice(0, -1)), (folder) =>
      holding(folder.getFileHandle(lastOf(names)), (handle) => handle.getFile()),
    );
  }

  async #folder(names: Names): Promise<FileSystemDirectoryHandle> {
    let folder = this.#root;
    for (const name of names) {
      folder = await holding(folder, (parent) => parent.getDirectoryHandle(name));
    }

    return folder;
  }
}

/** False, with the file as it was, unless `mayFinish` says so at the end. */
function fill(
  handle: FileSystemFileHandle,
  parts: AsyncIterable<Uint8Array>,
  mayFinish: () => Promise<boolean>,
): Promise<boolean> {
  return holding(handle.createWritable(), async (writable) => {
    let finishes = false;

    try {
      for await (const part of parts) {
        await writable.write(unshared(part));
      }

      finishes = await mayFinish();
      return finishes;
    } finally {
      await (finishes ? writable.close() : writable.abort().catch(() => undefined));
    }
  });
}

async function entryOf(handle: FileSystemHandle): Promise<DiskEntry> {
  return handle instanceof FileSystemFileHandle
    ? describe(await holding(handle, (file) => file.getFile()))
    : { ...describe({ name: handle.name, size: 0, lastModified: Date.now() }), kind: 'folder', signature: 'folder' };
}

function describe({ name, size, lastModified: mtime }: Pick<File, 'name' | 'size' | 'lastModified'>): DiskEntry {
  const settlesAt = mtime + (mtime % 1000 === 0 ? TICK_MILLISECONDS.coarse : TICK_MILLISECONDS.fine);
  return {
    name,
    kind: 'file',
    size,
    mtime,
    isExecutable: undefined,
    identity: '',
    signature: `${size} ${mtime}`,
    settlesAt,
  };
}

function lastOf(names: Names): string {
  return names.at(-1) ?? '';
}

function isNamed(error: unknown, name: string): boolean {
  return error instanceof DOMException && error.name === name;
}

function rethrow(error: unknown): never {
  throw folderError(error);
}
