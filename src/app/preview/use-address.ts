import { useEffect, useMemo } from 'preact/hooks';
import { type Previewed, previewAddress } from '../../browser/page/index.ts';
import { useLoaded } from '../controls/use-loaded.ts';

/** An address for the file while the component is drawn. A new one is made when `version` changes. */
export function useAddress(file: Previewed, version: unknown): { value?: string; error?: string } {
  const controller = useMemo(() => new AbortController(), [version]);
  useEffect(() => () => controller.abort(), [controller]);
  return useLoaded(() => previewAddress(file, controller.signal), [controller]);
}
