import { utf8 } from '../bytes/index.ts';
import { foldedName, nameWithin, safeName } from '../text/index.ts';
import { type DiskRules, TEMPORARY_PREFIX } from './disk.ts';

const MOST_BYTES = 255;
/** As any disk might read them: Windows drops what ends a name, and has short names and streams. */
const RESERVED = /^(\.GIT|\.HOLDFAST|GIT~\d|HOLDFA~\d)[. ]*($|[:\\])/;

/** Never read from the disk, and never written to it. */
export function isReserved(name: string): boolean {
  return (
    /^[.gh\p{Cf}]/iu.test(name) &&
    (RESERVED.test(foldedName(name)) || foldedName(name).startsWith(TEMPORARY_PREFIX.toUpperCase()))
  );
}

/** The name itself, wherever the disk can hold it. */
export function diskNameOf(shown: string, { isStrict }: DiskRules): string {
  const plain = isStrict ? safeName(shown) : shown;
  const name = isReserved(plain) ? `_${plain}` : plain;
  return utf8(name).length > MOST_BYTES ? nameWithin(name) : name;
}

/** For a name that the disk refused all the same. Browsers refuse some endings, such as `.lnk`. */
export function plainerName(name: string): string {
  return `_${safeName(name)
    .replace(/[^ -}]/g, '_')
    .slice(0, 100)}_`;
}

export function nameKey(name: string, { foldsNames }: DiskRules): string {
  return foldsNames ? foldedName(name) : name;
}
