import { availableParallelism } from 'node:os';
import { MessageChannel, Worker } from 'node:worker_threads';
import type { Endpoint } from 'comlink';
import { MiB } from '../limits/index.ts';
import { inlinePipeline, type Pipeline } from '../objects/index.ts';
import { MOST_THREADS, threadPool } from '../objects/pool.ts';

/** Starting a thread takes as long as this much work does. */
const INLINE_BYTES = 1 * MiB;

/** The pipeline on worker threads, once there has been enough work to be worth starting them. */
export function workerThreads(): Pipeline & { close(): Promise<unknown> } {
  const workers: Worker[] = [];
  let seenBytes = 0;

  const pool = threadPool(
    (onDeath) => {
      const { port1, port2 } = new MessageChannel();
      const worker = new Worker(new URL('./pool-thread.js', import.meta.url), {
        workerData: port2,
        transferList: [port2],
      });
      workers.push(worker.on('error', () => undefined).on('exit', onDeath));
      // Node's own port is the web's, under narrower types.
      return port1 as unknown as Endpoint;
    },
    Math.min(availableParallelism(), MOST_THREADS),
  );

  const chosen = (): Pipeline => (seenBytes > INLINE_BYTES ? pool : inlinePipeline);

  return {
    cut(table, type, jobs) {
      seenBytes += jobs.reduce((sum, job) => sum + job.bytes.length, 0);
      return chosen().cut(table, type, jobs);
    },

    seal: (jobs) => chosen().seal(jobs),

    open(sealed, ref, type) {
      seenBytes += sealed.length;
      return chosen().open(sealed, ref, type);
    },

    close: () => Promise.all(workers.map((worker) => worker.terminate())),
  };
}
