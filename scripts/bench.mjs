import './build.mjs';
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { ensureProgram, isolated, prepareMachine } from './machine.mjs';
import { attempt, install, QUIETLY, ROOT, run } from './project.mjs';

const INPUTS = join(ROOT, '.cache/bench');
const PACKAGE = 'golang-1.19-src';

/** The source tree is the Go 1.19 standard library, from Debian 12. It is fetched before the network is cut off. */
async function sourceTree() {
  const tree = join(INPUTS, 'src');
  const work = join(INPUTS, 'download');

  if (!existsSync(tree)) {
    mkdirSync(work, { recursive: true });
    const download = () => attempt('apt-get', ['download', PACKAGE], { ...QUIETLY, cwd: work });

    if (
      (await download()) !== 0 &&
      ((await attempt('apt-get', ['update', '-qq'], QUIETLY)) !== 0 || (await download()) !== 0)
    ) {
      console.error(
        `The Debian package ${PACKAGE} could not be fetched. Set HOLDFAST_TREE to a folder of files to use in its place.`,
      );
      process.exit(1);
    }

    await run('dpkg', ['-x', readdirSync(work).find((name) => name.endsWith('.deb')), '.'], { ...QUIETLY, cwd: work });
    renameSync(join(work, 'usr/share/go-1.19/src'), tree);
    rmSync(work, { recursive: true });
  }

  return tree;
}

await prepareMachine();
await ensureProgram('unzip');
await ensureProgram('restic');
await ensureProgram('syncthing');
await install('bench');
const env = { ...process.env, HOLDFAST_TREE: process.env.HOLDFAST_TREE ?? (await sourceTree()) };
await run(...isolated(process.execPath, ['--import', 'tsx', 'bench/index.ts', ...process.argv.slice(2)]), { env });
