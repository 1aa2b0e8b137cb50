import { rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { HoldfastError } from '../errors/index.ts';
import type { Storage } from '../storage/index.ts';
import { DirectoryCatalogue } from './directory-catalogue.ts';
import { DirectoryLumps } from './directory-lumps.ts';
import { makeFolder, namesIn, SCRATCH_NAME, syncFolder } from './durable-files.ts';
import { lockFolder } from './folder-lock.ts';

/** Keeps a device in a folder, which is made if it is missing. While it is open, another process gets IN_USE. */
export function directoryStorage(path: string): Storage {
  if (typeof path !== 'string' || path === '') {
    throw new HoldfastError('INVALID_ARGUMENT', 'Pass the path of a folder to directoryStorage.');
  }

  const root = resolve(path);
  const scratch = join(root, 'scratch');
  const rowScratch = join(scratch, 'rows');

  /** A person may have had a folder called "scratch" there already, so only our own files leave it. */
  async function erase(): Promise<void> {
    const leftovers = (await namesIn(scratch, SCRATCH_NAME)).map((name) => join(scratch, name));
    for (const path of [join(root, 'catalogue'), rowScratch, join(root, 'lumps'), ...leftovers]) {
      await rm(path, { recursive: true, force: true });
    }

    await syncFolder(root);
  }

  return {
    async open() {
      await makeFolder(rowScratch);
      await makeFolder(join(root, 'catalogue'));
      const close = await lockFolder(join(scratch, 'locks'));

      return {
        lumps: new DirectoryLumps(join(root, 'lumps'), scratch),
        catalogue: new DirectoryCatalogue(join(root, 'catalogue'), rowScratch),
        erase,
        close,
      };
    },
  };
}
