/**
 * A folder on a disk, for a working folder. Calls that check and then act are synchronous, so that microseconds lie between
 * the two. So are those on small files, which costs a fifth of what the thread pool does.
 */

import { randomUUID } from 'node:crypto';
import {
  type BigIntStats,
  closeSync,
  constants,
  fstatSync,
  linkSync,
  lstatSync,
  lutimesSync,
  mkdirSync,
  openSync,
  readdirSync,
  readlinkSync,
  readSync,
  renameSync,
  rmdirSync,
  rmSync,
  symlinkSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname, join, resolve, sep } from 'node:path';
import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { concat } from '../bytes/index.ts';
import { HoldfastError } from '../errors/index.ts';
import { MiB } from '../limits/index.ts';
import { collect, lookAhead } from '../tasks/index.ts';
import {
  type Disk,
  type DiskEntry,
  type DiskRules,
  type Names,
  type NewContent,
  TEMPORARY_PREFIX,
} from '../working/index.ts';
import { codeOf, diskError } from './disk-errors.ts';
import { syncFolder } from './durable-files.ts';

const STREAM_BYTES = 4 * MiB;
const LONGEST_TARGET = 1000;
const BUSY_MILLISECONDS = 50;
/** How coarsely a disk's clock may tick: where its times have fractions of a second, and where they have none. */
const TICK_MILLISECONDS = { fine: 20, coarse: 2000 };
/** A pipe that took a file's place must not block the open. */
const READING = constants.O_RDONLY | (constants.O_NOFOLLOW ?? 0) | (constants.O_NONBLOCK ?? 0);

export class NodeDisk implements Disk {
  readonly #root: string;
  readonly #dirty = new Set<string>();
  #rules: DiskRules | undefined;
  #hasModes: boolean | undefined;
  #busySince = performance.now();

  constructor(path: string) {
    this.#root = resolve(path);
  }

  /** Found by trying, since any disk can be mounted on any system. */
  async rules(): Promise<DiskRules> {
    this.#rules ??= this.#probe();
    return this.#rules;
  }

  async list(folder: Names): ReturnType<Disk['list']> {
    await this.#breathe();
    const path = folder.length > 0 ? this.#pathOf([...folder, '']).slice(0, -1) : this.#root;

    return guarded(() => readdirSync(path)).flatMap<Awaited<ReturnType<Disk['list']>>[number]>((name) => {
      try {
        const stats = lstatSync(path + sep + name, { bigint: true });
        return this.#entryOf(name, stats) ?? { name, problem: 'It is not a file, a folder or a symlink.' };
      } catch (error) {
        const isGone = codeOf(error) === 'ENOENT' && !name.includes('\ufffd');
        return isGone
          ? []
          : {
              name,
              problem: codeOf(error) === 'ENOENT' ? 'Its name is not UTF-8. Rename it.' : diskError(error).message,
            };
      }
    });
  }

  async stat(names: Names): Promise<DiskEntry | undefined> {
    return this.#stat(this.#pathOf(names), names);
  }

  async read(names: Names, expected: DiskEntry, room?: Uint8Array): ReturnType<Disk['read']> {
    await this.#breathe();
    const path = [this.#root, ...names].join(sep);

    return guarded(() => {
      if (expected.kind === 'symlink') {
        return { bytes: new Uint8Array(readlinkSync(path, 'buffer')), after: this.#stat(path, names) ?? expected };
      }

      const file = openSync(path, READING);
      try {
        const bytes = room?.length === expected.size ? room : new Uint8Array(expected.size);
        let filled = 0;
        for (let count = -1; count !== 0 && filled < bytes.length; filled += count) {
          count = readSync(file, bytes, filled, bytes.length - filled, filled);
        }

        const after = this.#entryOf(expected.name, fstatSync(file, { bigint: true })) ?? expected;
        return { bytes, after: filled === bytes.length ? after : { ...after, signature: '' } };
      } finally {
        closeSync(file);
      }
    });
  }

  async *stream(names: Names): AsyncGenerator<Uint8Array> {
    const file = await open(this.#pathOf(names), READING).catch(rethrow);
    const buffer = new Uint8Array(STREAM_BYTES);

    try {
      for (
        let part = await file.read(buffer).catch(rethrow);
        part.bytesRead > 0;
        part = await file.read(buffer).catch(rethrow)
      ) {
        yield buffer.subarray(0, part.bytesRead);
      }
    } finally {
      await file.close();
    }
  }

  async write(names: Names, content: NewContent, signature: string | undefined): Promise<DiskEntry | undefined> {
    const path = this.#pathOf(names);
    const isAsExpected = (): boolean => this.#stat(this.#pathOf(names), names)?.signature === signature;
    if (!isAsExpected()) {
      return undefined;
    }

    const temporary = join(dirname(path), TEMPORARY_PREFIX + randomUUID());
    try {
      await this.#fill(temporary, content, signature === undefined ? undefined : lstatSync(path));
      const written = lstatSync(temporary, { bigint: true });
      if (
        !isAsExpected() ||
        !(signature === undefined ? claim(temporary, path) : renameSync(temporary, path) === undefined)
      ) {
        return undefined;
      }

      this.#dirty.add(dirname(path));
      rmSync(temporary, { force: true });

      // If somebody has already written to it, that must show at the next look.
      const entry = this.#stat(path, names);
      return (
        entry &&
        (entry.size === Number(written.size) && entry.mtime === millisecondsOf(written)
          ? entry
          : { ...entry, signature: '' })
      );
    } catch (error) {
      return rethrow(error);
    } finally {
      rmSync(temporary, { force: true });
    }
  }

  async remove(names: Names, signature: string | undefined): Promise<boolean> {
    const path = this.#pathOf(names, 'may be gone');
    const entry = path === undefined ? undefined : this.#stat(path, names);
    if (!entry || path === undefined) {
      return true;
    }

    if (entry.kind === 'folder' ? signature !== undefined : entry.signature !== signature) {
      return false;
    }

    try {
      (entry.kind === 'folder' ? rmdirSync : unlinkSync)(path);
      this.#dirty.add(dirname(path));
      return true;
    } catch (error) {
      return ['ENOTEMPTY', 'EEXIST'].includes(codeOf(error)) ? false : rethrow(error);
    }
  }

  async move(from: Names, to: Names): Promise<DiskEntry | undefined> {
    const [source, target] = [this.#pathOf(from), this.#pathOf(to)];
    const [moving, there] = [this.#stat(source, from), this.#stat(target, to)];

    // Where only its case changes, the disk finds the item itself under the new name.
    const isItself =
      there?.identity === moving?.identity && !guarded(() => readdirSync(dirname(target))).includes(to.at(-1) ?? '');
    if (there && !isItself) {
      return undefined;
    }

    guarded(() => renameSync(source, target));
    this.#dirty.add(dirname(source)).add(dirname(target));
    return this.#stat(target, to);
  }

  async makeFolder(names: Names): Promise<DiskEntry | undefined> {
    const path = this.#pathOf(names);
    const there = this.#stat(path, names);
    if (there) {
      return there.kind === 'folder' && guarded(() => readdirSync(dirname(path))).includes(there.name)
        ? there
        : undefined;
    }

    guarded(() => mkdirSync(path));
    this.#dirty.add(dirname(path));
    return this.#stat(path, names);
  }

  async flush(): Promise<void> {
    const folders = [...this.#dirty];
    this.#dirty.clear();
    // One that has since been moved or removed was synced by way of its parent.
    await collect(lookAhead(folders, 16, (folder) => syncFolder(folder).catch(() => undefined)));
  }

  /** A file that it replaces passes on its permissions, so that one that was private stays so. */
  async #fill(
    path: string,
    { parts, size, mtime, isExecutable, isSymlink }: NewContent,
    old: { mode: number; isFile(): boolean } | undefined,
  ): Promise<void> {
    const target =
      isSymlink && size <= LONGEST_TARGET && (await this.rules()).hasSymlinks
        ? concat(await collect(parts))
        : undefined;
    if (target?.length && !target.includes(0)) {
      symlinkSync(Buffer.from(target), path);
      return lutimesSync(path, new Date(), secondsOf(mtime));
    }

    const plain = old?.isFile() ? old.mode & 0o666 : 0o666;
    const mode = isExecutable ? plain | ((plain & 0o444) >> 2) : plain;
    const file = await open(path, 'wx', mode);

    try {
      await (old?.isFile() ? file.chmod(mode).catch(() => undefined) : undefined);
      for await (const part of target ? [target] : parts) {
        await file.appendFile(part);
      }

      await file.utimes(new Date(), secondsOf(mtime));
      await file.sync();
    } finally {
      await file.close();
    }
  }

  /** Refuses unless each name is one name, and every folder on the way is a true folder. */
  #pathOf(names: Names): string;
  #pathOf(names: Names, absence: 'may be gone'): string | undefined;
  #pathOf(names: Names, absence?: 'may be gone'): string | undefined {
    let path = this.#root;

    for (const [index, name] of names.entries()) {
      if (name === '.' || name === '..' || name.includes('/') || name.includes(sep)) {
        throw new HoldfastError('INVALID_NAME', 'This disk cannot hold that name.');
      }

      const above = index === 0 ? undefined : guarded(() => lstatSync(path, { throwIfNoEntry: false }));
      if (index > 0 && !above?.isDirectory()) {
        if (absence && !above) {
          return undefined;
        }

        throw new HoldfastError('NOT_A_FOLDER', 'A folder above it is gone, or has become a file or a symlink.');
      }

      path += sep + name;
    }

    return path;
  }

  #stat(path: string, names: Names): DiskEntry | undefined {
    const stats = guarded(() => lstatSync(path, { bigint: true, throwIfNoEntry: false }));
    const entry = stats && this.#entryOf(names.at(-1) ?? '', stats);
    if (stats && !entry) {
      throw new HoldfastError('IO', 'It is not a file, a folder or a symlink.');
    }

    return entry;
  }

  #entryOf(name: string, stats: BigIntStats): DiskEntry | undefined {
    const { ino, size, mode, mtimeNs, ctimeNs, birthtimeNs } = stats;
    const type = Number(mode) & constants.S_IFMT;
    const kind =
      type === constants.S_IFREG
        ? 'file'
        : type === constants.S_IFDIR
          ? 'folder'
          : type === constants.S_IFLNK
            ? 'symlink'
            : undefined;
    const isCoarse = mtimeNs % 1_000_000_000n === 0n && ctimeNs % 1_000_000_000n === 0n;
    // A disk with no such bit shows it on every file, or on none.
    const isExecutable = (mode & 0o100n) !== 0n;
    const hasModes = process.platform !== 'win32' && (!isExecutable || kind !== 'file' || this.#keepsModes());

    return (
      kind && {
        name,
        kind,
        size: Number(size),
        mtime: millisecondsOf(stats),
        isExecutable: hasModes ? isExecutable : undefined,
        // Numbers are used again, so one counts only with its time of birth.
        identity: ino === 0n || birthtimeNs === 0n ? '' : `${ino} ${birthtimeNs}`,
        signature: `${size} ${mtimeNs} ${ctimeNs} ${ino} ${mode}`,
        settlesAt: Number(stats.ctimeMs) + (isCoarse ? TICK_MILLISECONDS.coarse : TICK_MILLISECONDS.fine),
      }
    );
  }

  #keepsModes(): boolean {
    this.#hasModes ??= !this.#tryName('mode', (path) => {
      writeFileSync(path, '', { flag: 'wx', mode: 0o600 });
      return (lstatSync(path).mode & 0o100) !== 0;
    });
    return this.#hasModes;
  }

  #probe(): DiskRules {
    const create = (path: string): boolean => writeFileSync(path, '', { flag: 'wx' }) === undefined;
    const isListed = (path: string): boolean =>
      readdirSync(dirname(path)).some((name) => join(dirname(path), name) === path);

    return {
      foldsNames: this.#tryName(
        'aé',
        (path) =>
          create(path) &&
          ['A\u00e9', 'ae\u0301'].some((other) => lstatSync(path.slice(0, -2) + other, { throwIfNoEntry: false })),
      ),
      isStrict: process.platform === 'win32' || !this.#tryName('a:?', (path) => create(path) && isListed(path)),
      hasSymlinks: this.#tryName('link', (path) => symlinkSync('.', path) === undefined),
    };
  }

  /** False where the test fails. It works in `.holdfast` if there is one, so that watchers of the folder hear nothing. */
  #tryName(ending: string, test: (path: string) => boolean): boolean {
    const own = join(this.#root, '.holdfast');
    const path = join(
      lstatSync(own, { throwIfNoEntry: false })?.isDirectory() ? own : this.#root,
      TEMPORARY_PREFIX + randomUUID() + ending,
    );

    try {
      return test(path);
    } catch {
      return false;
    } finally {
      try {
        unlinkSync(path);
      } catch {}
    }
  }

  async #breathe(): Promise<void> {
    if (performance.now() - this.#busySince > BUSY_MILLISECONDS) {
      await yieldToEvents();
      this.#busySince = performance.now();
    }
  }
}

/** A hard link fails where the name is taken, and a rename would not. Not every disk has them. */
function claim(temporary: string, path: string): boolean {
  try {
    if (lstatSync(temporary).isFile()) {
      linkSync(temporary, path);
      return true;
    }
  } catch (error) {
    if (codeOf(error) === 'EEXIST') {
      return false;
    }
  }

  renameSync(temporary, path);
  return true;
}

function guarded<T>(call: () => T): T {
  try {
    return call();
  } catch (error) {
    return rethrow(error);
  }
}

function rethrow(error: unknown): never {
  throw diskError(error);
}

/** A time becomes a float on its way, so ten microseconds keep it from falling into the one before. */
function secondsOf(milliseconds: number): Date | number {
  return milliseconds < 0 ? new Date(milliseconds) : (milliseconds + 0.01) / 1000;
}

function millisecondsOf({ mtimeNs }: BigIntStats): number {
  return Math.round(Number(mtimeNs / 1000n) / 1000);
}
