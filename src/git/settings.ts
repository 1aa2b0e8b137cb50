/** Settings of the labels' branch, by which an export names things as the imported repository did. */

/** Git's name for the vault's "main". */
export const MAIN_SETTING = 'git main';
/** The branch that was checked out. */
export const HEAD_SETTING = 'git head';
