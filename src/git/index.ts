/** Git repositories, both ways. An imported commit keeps its object as Git had it, so an export gives the same id. */

export { exportGit, type GitExport, type GitTarget } from './export.ts';
export { type GitImport, type GitProgress, gitIdOf, importGit } from './import.ts';
export { requireRepository } from './repository.ts';
export { type GitSource, sourceOfFiles } from './source.ts';
