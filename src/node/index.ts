/** The `holdfast/node` entry point: adapters for Node. */

import { useNativeCrypto } from './native-crypto.ts';

useNativeCrypto();

export { directoryMirror } from './directory-bucket.ts';
export { directoryStorage } from './directory-storage.ts';
export { gitDirectory } from './git-directory.ts';
