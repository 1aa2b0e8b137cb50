import { HoldfastError, messageOf } from '../errors/index.ts';
import { storageError } from '../storage/index.ts';

const REASONS = new Map([
  ['EACCES', 'Permission is denied.'],
  ['EPERM', 'Permission is denied.'],
  ['EROFS', 'The disk is read-only.'],
  ['ENOENT', 'It is not there. If it is on a disk, plug that in.'],
  ['EBUSY', 'Another program is using it.'],
  ['EISDIR', 'It is a folder.'],
]);

export function codeOf(error: unknown): string {
  return error instanceof Error && 'code' in error ? String(error.code) : '';
}

/** About one file, which the caller names. */
export function diskError(cause: unknown): HoldfastError {
  const code = codeOf(cause);
  if (cause instanceof HoldfastError || code === 'ENOSPC' || code === 'EDQUOT') {
    return storageError(cause, 'The disk');
  }

  return ['ENAMETOOLONG', 'EINVAL', 'EILSEQ'].includes(code)
    ? new HoldfastError('INVALID_NAME', 'This disk cannot hold that name, or so long a path.', { cause })
    : new HoldfastError('IO', REASONS.get(code) ?? messageOf(cause), { cause });
}
