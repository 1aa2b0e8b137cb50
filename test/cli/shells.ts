import { onTestFinished } from 'vitest';
import { Shell } from '../support/command-line.ts';
import { temporaryFolder } from '../support/folders.ts';
import { put } from '../support/working.ts';

export const shellIn = (files = {}, env = {}) => new Shell(put(temporaryFolder(), files), onTestFinished, env);

/** With those files committed, and no passphrase unless the environment has one. */
export async function workingFolder(files = {}, env = {}) {
  const shell = shellIn(files, env);
  await shell.run(
    'init',
    '--name',
    'Papers',
    '--device',
    'Laptop',
    ...(env.HOLDFAST_PASSPHRASE ? [] : ['--no-passphrase']),
  );
  await shell.run('commit', '-m', 'First');
  return shell;
}
