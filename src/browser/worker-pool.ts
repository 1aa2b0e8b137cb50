import type { Pipeline } from '../objects/index.ts';
import { MOST_THREADS, threadPool } from '../objects/pool.ts';
import type { Helper } from './helper-workers.ts';

/** The pipeline on web workers. */
export function workerPool(
  spawn: () => Helper,
  size = Math.min(navigator.hardwareConcurrency || 2, MOST_THREADS),
): Pipeline {
  return threadPool((onDeath) => {
    const worker = spawn();
    worker.addEventListener('error', () => {
      worker.terminate();
      onDeath();
    });

    return worker;
  }, size);
}
