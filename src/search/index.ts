/** Finding files by name, by their words and by filters, from indexes that only this device has. */

import { provideSearch } from '../vault/index.ts';
import { searchVault } from './vault-search.ts';

export { hasWords, parseQuery, QueryMistake } from './query.ts';
export { type Duplicates, type Room, roomIn, type Tally } from './room.ts';
export type { Row } from './row.ts';
export { SearchIndex } from './search-index.ts';
export { entryAt } from './vault-search.ts';
export type { Name } from './vocabulary.ts';
export type { Coverage } from './word-indexer.ts';

provideSearch(searchVault);
