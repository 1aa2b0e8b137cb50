import { wrap } from 'comlink';
import { HoldfastError } from '../errors/index.ts';
import { Mutex, withTimeout } from '../tasks/index.ts';
import type { Helper } from './helper-workers.ts';

/** For a worker that exposes one function. It starts when it is needed, and is replaced if a job takes too long. */
export function disposableWorker<Job, Result>(
  spawn: () => Helper,
  milliseconds: number,
): (job: Job) => Promise<Result> {
  const turns = new Mutex();
  let running: { worker: Helper; call: (job: unknown) => Promise<Result> } | undefined;

  function start(): NonNullable<typeof running> {
    const worker = spawn();
    const remote = wrap<(job: unknown) => Promise<{ result: Result }>>(worker);
    return { worker, call: async (job) => (await remote(job)).result };
  }

  function giveUp(): Error {
    running?.worker.terminate();
    running = undefined;
    return new HoldfastError('LIMIT', 'This file takes too long to show.');
  }

  return (job) =>
    turns.run(() => {
      running ??= start();
      return withTimeout(running.call(job), milliseconds, giveUp);
    });
}
