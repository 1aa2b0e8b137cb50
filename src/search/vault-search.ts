import { HoldfastError } from '../errors/index.ts';
import { throwIfCancelled, unlessCancelled } from '../tasks/index.ts';
import type { PathEntry, SearchOptions, SearchResult, Vault } from '../vault/index.ts';
import { hasWords, parseQuery } from './query.ts';
import type { Row } from './row.ts';
import { SearchIndex } from './search-index.ts';

export async function searchVault(
  vault: Vault,
  text: string,
  { limit = Infinity, snippets = false, signal }: SearchOptions,
): Promise<SearchResult[]> {
  if (!(Number.isSafeInteger(limit) || limit === Infinity) || limit < 0) {
    throw new HoldfastError('INVALID_ARGUMENT', 'The limit of a search must be a whole number, 0 or more.');
  }

  const [query, index] = [parseQuery(text), SearchIndex.of(vault)];
  await unlessCancelled(
    hasWords(query) ? index.catchUp(vault.branch, signal) : index.read(vault.branch, () => undefined),
    signal,
  );

  const results: SearchResult[] = [];
  for (const { row, path, isByText } of await index.find(vault.branch, query, limit, { signal })) {
    const snippet = snippets && isByText && (await index.snippet(query, row));
    results.push(snippet ? { ...entryAt(row, path), snippet } : entryAt(row, path));
    throwIfCancelled(signal);
  }

  return results;
}

export function entryAt({ name, kind, size, mtime, conflict }: Row, path: string): PathEntry {
  return { name, kind, size, mtime, conflict, path };
}
