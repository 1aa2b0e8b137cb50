/** Imports and downloads that are under way in any tab. Each holds a shared Web Lock, which ends with its tab. */

type Work = 'import' | 'download';

const nameOf = (work: Work): string => `holdfast ${work}`;

export function during<T>(work: Work, task: () => Promise<T>): Promise<T> {
  return navigator.locks.request(nameOf(work), { mode: 'shared' }, task);
}

export async function isUnderWay(work: Work): Promise<boolean> {
  return ((await navigator.locks.query()).held ?? []).some(({ name }) => name === nameOf(work));
}

export async function untilAllDone(): Promise<void> {
  do {
    await navigator.locks.request(nameOf('import'), () => undefined);
    await navigator.locks.request(nameOf('download'), () => undefined);
  } while (await isUnderWay('import'));
}
