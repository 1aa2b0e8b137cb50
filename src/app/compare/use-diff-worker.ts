import { type Remote, wrap } from 'comlink';
import { useEffect, useMemo } from 'preact/hooks';
import type { DiffService } from '../../browser/diff-service.ts';

/** A worker of the component's own, so that leaving ends whatever it is doing, and frees its tables. */
export function useDiffWorker(): () => Remote<DiffService> {
  const own = useMemo(() => {
    const worker = new Worker(new URL('../../../workers/diff-worker.ts', import.meta.url), { type: 'module' });
    return { worker, remote: wrap<DiffService>(worker) };
  }, []);

  useEffect(() => () => own.worker.terminate(), []);
  return () => own.remote;
}
