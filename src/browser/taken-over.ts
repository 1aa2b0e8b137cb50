import { HoldfastError } from '../errors/index.ts';

export function takenOver(): HoldfastError {
  return new HoldfastError(
    'IN_USE',
    'The tab that held the storage closed or stopped just then. What was saved is safe. Check, and try again.',
  );
}
