import { HoldfastError } from '../errors/index.ts';
import { storageError } from '../storage/index.ts';

/** For a failure in a folder that the person picked. */
export function folderError(cause: unknown): HoldfastError {
  if (cause instanceof TypeError) {
    return new HoldfastError('INVALID_NAME', 'The browser does not allow that name.', { cause });
  }

  switch (cause instanceof DOMException && cause.name) {
    case 'NotAllowedError':
      return new HoldfastError('NOT_ALLOWED', 'The browser needs your permission to use this folder.', { cause });
    case 'NotFoundError':
      return new HoldfastError('IO', 'The folder is not there. If it is on a disk, plug that in.', { cause });
    default:
      return storageError(cause, 'The folder');
  }
}
