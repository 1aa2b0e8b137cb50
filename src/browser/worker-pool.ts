/** The pipeline on a pool of workers. Buffers are moved between threads, never copied. */

import { type Remote, transfer, wrap } from 'comlink';
import { HoldfastError, present } from '../errors/index.ts';
import { inlinePipeline, type Pipeline } from '../objects/index.ts';
import { type Helper, serveAsHelper } from './helper-workers.ts';

const MOST_WORKERS = 8;

interface Member {
  readonly remote: Remote<Pipeline>;
  /** Rejects if the worker dies, which would otherwise leave its calls unanswered for ever. */
  readonly calls: Set<(error: Error) => void>;
}

/** Workers start when there is work for them. */
export function workerPool(
  spawn: () => Helper,
  size = Math.min(navigator.hardwareConcurrency || 2, MOST_WORKERS),
): Pipeline {
  const members = new Set<Member>();

  function start(): Member {
    const worker = spawn();
    const member: Member = { remote: wrap<Pipeline>(worker), calls: new Set() };
    members.add(member);

    worker.addEventListener('error', () => {
      members.delete(member);
      worker.terminate();
      for (const fail of member.calls) {
        fail(
          new HoldfastError(
            'IO',
            'A background worker stopped. What was already saved is safe. Reload, then try again.',
          ),
        );
      }
    });

    return member;
  }

  function run<T>(call: (remote: Remote<Pipeline>) => Promise<T>): Promise<T> {
    const [idlest] = [...members].sort((left, right) => left.calls.size - right.calls.size);
    const member = idlest?.calls.size === 0 || members.size >= size ? present(idlest) : start();

    return new Promise((resolve, reject) => {
      member.calls.add(reject);
      call(member.remote)
        .finally(() => member.calls.delete(reject))
        .then(resolve, reject);
    });
  }

  return {
    cut: (table, type, jobs) =>
      run((remote) =>
        remote.cut(
          table,
          type,
          moving(
            jobs,
            jobs.map((job) => job.bytes),
          ),
        ),
      ),
    seal: (jobs) =>
      run((remote) =>
        remote.seal(
          moving(
            jobs,
            jobs.map((job) => job.plaintext),
          ),
        ),
      ),
  };
}

/** What each worker of the pool runs. */
export function servePipeline(): void {
  const pipeline: Pipeline = {
    cut: async (table, type, jobs) =>
      moving(
        await inlinePipeline.cut(table, type, jobs),
        jobs.map((job) => job.bytes),
      ),

    async seal(jobs) {
      const sealed = await inlinePipeline.seal(jobs);
      return moving(sealed, sealed);
    },
  };

  serveAsHelper(pipeline);
}

function moving<T>(value: T, views: readonly Uint8Array[]): T {
  const buffers = views.map((view) => view.buffer).filter((buffer) => buffer instanceof ArrayBuffer);
  return transfer(value, [...new Set(buffers)]);
}
