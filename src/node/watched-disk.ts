import { type FSWatcher, lstatSync, watch } from 'node:fs';
import { join } from 'node:path';
import type { Disk, Names } from '../working/index.ts';
import { NodeDisk } from './node-disk.ts';

const OWN = /(^|[\\/])(\.holdfast|\.git|\.holdfast-tmp-[^\\/]*)([\\/]|$)/;
/** Elsewhere Node does that with a watcher on every file, ignored ones too. */
const IS_RECURSIVE = process.platform === 'darwin' || process.platform === 'win32';

/** Tells of changes in each folder that has been listed. The system may refuse or drop events, so its user polls too. */
export class WatchedDisk extends NodeDisk {
  readonly #root: string;
  readonly #onChange: () => void;
  readonly #watchers = new Map<string, { watcher: FSWatcher; identity: string | undefined }>();

  constructor(root: string, onChange: () => void) {
    super(root);
    this.#root = root;
    this.#onChange = onChange;
  }

  override list(folder: Names): ReturnType<Disk['list']> {
    if (folder.length === 0 || !IS_RECURSIVE) {
      this.#watch(join(this.#root, ...folder));
    }

    return super.list(folder);
  }

  close(): void {
    for (const path of this.#watchers.keys()) {
      this.#forget(path);
    }
  }

  #watch(path: string): void {
    const identity = identityOf(path);
    if (this.#watchers.get(path)?.identity === identity) {
      return;
    }

    this.#forget(path);
    try {
      const watcher = watch(path, { recursive: IS_RECURSIVE }, (event, name) => {
        if (event === 'rename' && identityOf(path) !== identity) {
          this.#forget(path);
        }

        if (!OWN.test(name ?? '')) {
          this.#onChange();
        }
      });

      this.#watchers.set(path, { watcher: watcher.on('error', () => this.#forget(path)), identity });
    } catch {
      // Polling covers it.
    }
  }

  #forget(path: string): void {
    this.#watchers.get(path)?.watcher.close();
    this.#watchers.delete(path);
  }
}

function identityOf(path: string): string | undefined {
  try {
    const { ino, birthtimeMs } = lstatSync(path);
    return `${ino} ${birthtimeMs}`;
  } catch {
    return undefined;
  }
}
