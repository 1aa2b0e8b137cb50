import { sha256 } from '@noble/hashes/sha2.js';
import { sameBytes } from '../bytes/index.ts';
import type { Disk, DiskEntry, Names, NewContent } from './disk.ts';

/**
 * The file under that name, if it holds just what was to be written: a person copied it there, or a crash cut off the
 * record of our own write. It comes with no signature, so the next look reads it again.
 */
export async function alreadyThere(disk: Disk, names: Names, content: NewContent): Promise<DiskEntry | undefined> {
  const entry = await disk.stat(names);
  if (entry?.size !== content.size || entry.kind !== (content.isSymlink ? 'symlink' : 'file')) {
    return undefined;
  }

  const onDisk = content.isSymlink ? [(await disk.read(names, entry)).bytes] : disk.stream(names);
  return sameBytes(await hashOf(onDisk), await hashOf(content.parts)) ? { ...entry, signature: '' } : undefined;
}

async function hashOf(parts: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<Uint8Array> {
  const hash = sha256.create();
  for await (const part of parts) {
    hash.update(part);
  }

  return hash.digest();
}
