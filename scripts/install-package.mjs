/** Installs the package into two new projects outside the checkout, as its users would. That needs the registry. */

import { cpSync, mkdirSync, mkdtempSync, readdirSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { QUIETLY, ROOT, run } from './project.mjs';

const MADE = /(^|[\\/])(\.git|\.cache|dist|node_modules|test-results)$/;

/** Gives the folder that has the projects `packed` and `cloned`. Packing builds anew, so `dist` is not whole until `onPacked`. */
export async function installPackage(onPacked) {
  const top = mkdtempSync(join(tmpdir(), 'holdfast-package-'));

  async function installInto(name, source) {
    const cwd = join(top, name);
    mkdirSync(cwd);
    writeFileSync(join(cwd, 'package.json'), '{ "private": true, "type": "module" }');
    await run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', source], { ...QUIETLY, cwd });
  }

  async function pack() {
    await run('npm', ['pack', '--loglevel=warn', '--pack-destination', top], QUIETLY);
    onPacked?.();
    await installInto(
      'packed',
      join(
        top,
        readdirSync(top).find((name) => name.endsWith('.tgz')),
      ),
    );
  }

  // A repository of its own, so that what is not committed here is tested too.
  async function clone() {
    const cwd = join(top, 'repository');
    cpSync(ROOT, cwd, { recursive: true, filter: (path) => !MADE.test(path) });
    for (const line of [
      'init -q',
      'add .',
      '-c user.name=Test -c user.email=test@example.org -c commit.gpgsign=false commit -qm Package',
    ]) {
      await run('git', line.split(' '), { ...QUIETLY, cwd });
    }

    await installInto('cloned', `git+${pathToFileURL(cwd)}`);
  }

  await Promise.all([pack(), clone()]);
  return top;
}
