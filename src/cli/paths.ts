import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import type { Names } from '../working/index.ts';

/** Undefined for a path outside. The way to it may lead through a symlink, and the item itself may be one, or be gone. */
export function namesWithin(root: string, path: string): Names | undefined {
  const real = (each: string): string =>
    existsSync(each) ? realpathSync(each) : join(real(dirname(each)), basename(each));
  const whole = resolve(path);

  const inner = [join(real(dirname(whole)), basename(whole)), real(whole)]
    .map((each) => relative(real(root), each))
    .find((each) => each.split(sep)[0] !== '..' && !isAbsolute(each));
  return inner?.split(sep).filter(Boolean);
}

/** Of two paths that start with `/`. */
export function isAtOrBelow(path: string, folder: string): boolean {
  return folder === '/' || path === folder || path.startsWith(`${folder}/`);
}
