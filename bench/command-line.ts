/** The built command beside restic, each with a passphrase, as whole processes. Making the empty store is not timed. */

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { resticIn } from './restic.ts';
import { alternate, shared, timed } from './rounds.ts';

const COMMAND = resolve('dist/command/holdfast.js');

function bytesUnder(folder) {
  const all = readdirSync(folder, { recursive: true }).map((path) => statSync(join(folder, path)));
  return all.filter((stats) => stats.isFile()).reduce((sum, { size }) => sum + size, 0);
}

async function measure() {
  const top = mkdtempSync(join(tmpdir(), 'holdfast-bench-'));
  const [tree, repository, cache] = ['tree', 'restic', 'cache'].map((name) => join(top, name));
  const env = { ...process.env, HOLDFAST_PASSPHRASE: 'a passphrase' };
  const run = (command, ...args) => execFileSync(command, args, { cwd: tree, env, encoding: 'utf8' });
  const holdfast = (...args) => run(process.execPath, COMMAND, ...args);
  const restic = resticIn(top, tree);
  const backUp = () => restic('backup', '--exclude', '.holdfast', '.');

  function afresh(folders, init) {
    folders.map((folder) => rmSync(folder, { recursive: true, force: true }));
    init();
  }

  try {
    execFileSync('cp', ['-a', process.env.HOLDFAST_TREE, tree]);
    const first = await alternate(
      5,
      () =>
        afresh([join(tree, '.holdfast')], () => holdfast('init')) ??
        timed(
          () => holdfast('commit', '-m', 'First'),
          (said) => assert.match(said, /^Saved/),
        ),
      () => afresh([repository, cache], () => restic('init')) ?? timed(backUp, () => undefined),
    );

    const bytes = { ours: bytesUnder(join(tree, '.holdfast')) / 1e6, theirs: bytesUnder(repository) / 1e6 };
    const same = await alternate(
      5,
      () =>
        timed(
          () => holdfast('commit', '-m', 'Again'),
          (said) => assert.equal(said, 'Nothing to commit.\n'),
        ),
      () => timed(backUp, () => undefined),
    );

    holdfast('export', '../tree.holdfast');
    holdfast('extract', '../tree.holdfast', '--to', '../ours');
    restic('restore', 'latest', '--target', '../theirs');
    ['../ours', '../theirs'].map((copy) => run('diff', '-r', '--no-dereference', '--exclude', '.holdfast', '.', copy));
    return { first, bytes, same };
  } finally {
    rmSync(top, { recursive: true });
  }
}

const part = shared(measure);

export const commitFirst = { name: 'commit-first', against: 'restic', target: 1.5, measure: part('first') };
export const commitBytes = {
  name: 'commit-bytes',
  against: 'restic',
  target: 1.05,
  unit: 'MB',
  measure: part('bytes'),
};
export const commitSame = { name: 'commit-same', against: 'restic', target: 1, measure: part('same') };
