import { resolve } from 'node:path';
import { serverAddress } from '../http/index.ts';
import { bucketEntry, bucketMirror, type Mirror, type MirrorEntry, remoteMirror } from '../mirrors/index.ts';
import { DirectoryBucket } from '../node/directory-bucket.ts';
import { bucketAt } from './bucket-address.ts';

export type Place = Omit<MirrorEntry, 'id' | 'isShared'>;

/** An address with a scheme is a server or a bucket, and anything else is a folder. */
export function placeAt(typed: string): Place {
  if (typed.startsWith('s3://')) {
    return bucketEntry(bucketAt(typed));
  }

  return typed.includes('://')
    ? { kind: 'server', address: serverAddress(typed) }
    : { kind: 'folder', address: resolve(typed) };
}

/** Undefined for another person's bucket, whose keys are not here. A folder must already have the vault that is named. */
export function mirrorAt(place: Place, vaultId?: string): Mirror | undefined {
  return place.kind === 'folder'
    ? bucketMirror(() => new DirectoryBucket(place.address, vaultId && `vaults/${vaultId}`))
    : remoteMirror(place);
}
