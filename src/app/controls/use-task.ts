import { useEffect, useMemo } from 'preact/hooks';
import { service } from '../state/worker.ts';

/** A name for a long call, which is cancelled when an input changes or the component goes. */
export function useTask(inputs: readonly unknown[]): string {
  const task = useMemo(() => crypto.randomUUID(), inputs);
  useEffect(
    () => () =>
      void service()
        .tasks.cancel(task)
        .catch(() => undefined),
    [task],
  );
  return task;
}
