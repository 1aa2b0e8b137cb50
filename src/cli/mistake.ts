import { HoldfastError } from '../errors/index.ts';

/** The command was not given what it needs. */
export function mistake(message: string): never {
  throw new HoldfastError('INVALID_ARGUMENT', message);
}
