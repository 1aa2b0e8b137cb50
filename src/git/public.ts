/** The `holdfast/git` entry point. `gitDirectory` in `holdfast/node` is a source and a target on disk. */

export {
  exportGit,
  type GitExport,
  type GitImport,
  type GitProgress,
  type GitSource,
  type GitTarget,
  importGit,
} from './index.ts';
