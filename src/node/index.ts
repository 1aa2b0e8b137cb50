/** The `holdfast/node` entry point: adapters for Node. */

export { directoryMirror } from './directory-bucket.ts';
export { directoryStorage } from './directory-storage.ts';
export { gitDirectory } from './git-directory.ts';
