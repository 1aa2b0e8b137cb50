import { useState } from 'preact/hooks';
import type { Name } from '../../search/index.ts';
import { vaultId } from '../state/vaults.ts';
import { service } from '../state/worker.ts';

/** The vault's tags and fields, to suggest. They are asked for only once someone starts to type one. */
export function useNames(): [readonly Name[], () => void] {
  const [names, setNames] = useState<readonly Name[]>([]);
  return [
    names,
    () =>
      void service()
        .search.names(vaultId.value)
        .then(setNames, () => undefined),
  ];
}
