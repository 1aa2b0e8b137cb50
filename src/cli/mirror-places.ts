import { resolve } from 'node:path';
import { serverAddress } from '../http/index.ts';
import { bucketEntry, type Mirror, type MirrorEntry, remoteMirror } from '../mirrors/index.ts';
import { directoryMirror } from '../node/directory-bucket.ts';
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

/** Undefined for another person's bucket, whose keys are not here. */
export function mirrorAt(place: Place): Mirror | undefined {
  return place.kind === 'folder' ? directoryMirror(place.address) : remoteMirror(place);
}
