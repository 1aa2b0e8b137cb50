/** Git's names for a vault's branches and tags. An import reads them backward, so a round trip makes no copies. */

import { MAIN_BRANCH } from '../history/index.ts';
import { branchNames, internalsOf, type Vault } from '../vault/index.ts';
import { refNames } from './names.ts';

/** Settings of the labels' branch: Git's name for the vault's "main", and the branch that was checked out. */
export const MAIN_SETTING = 'git main';
export const HEAD_SETTING = 'git head';
/** For Git's "main", where another of its branches is the vault's. */
export const OTHER_MAIN = 'main (Git)';

/** By the vault's names. The main branch comes first. */
export async function gitBranchNames(vault: Vault): Promise<Map<string, string>> {
  const { context, branches } = internalsOf(vault);
  const names = branchNames(context.replica);
  const main = (await branches.labels.setting(MAIN_SETTING)) ?? MAIN_BRANCH;

  const refs = refNames(names.map((name) => (name === MAIN_BRANCH ? main : name === OTHER_MAIN ? MAIN_BRANCH : name)));
  return new Map(names.map((name, index) => [name, refs[index] ?? name]));
}
