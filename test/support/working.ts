import { lstatSync, mkdirSync, readdirSync, readFileSync, readlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { NodeDisk } from '../../src/node/node-disk.ts';
import { WorkingFolder } from '../../src/working/index.ts';
import { temporaryFolder } from './folders.ts';

/** Null makes an empty folder. */
export function put(root, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(content === null ? join(root, path) : dirname(join(root, path)), { recursive: true });
    if (content !== null) {
      writeFileSync(join(root, path), content);
    }
  }

  return root;
}

/** In the form that `contents` gives for a vault. */
export function onDisk(root, path = '') {
  return Object.fromEntries(
    readdirSync(root + path)
      .sort()
      .filter((name) => path + name !== '.holdfast')
      .flatMap((name) => {
        const [inner, stats] = [`${path}/${name}`, lstatSync(`${root}${path}/${name}`)];
        return stats.isDirectory()
          ? [[inner, null], ...Object.entries(onDisk(root, inner))]
          : [[inner, stats.isSymbolicLink() ? readlinkSync(root + inner) : readFileSync(root + inner, 'utf8')]];
      }),
  );
}

/** As plain as a browser shows a disk: no identities, no moves, no modes, and few names. */
export function plainDisk(root) {
  const disk = new NodeDisk(root);
  const plain = (entry) => (entry?.kind ? { ...entry, identity: '', isExecutable: undefined } : entry);

  for (const method of ['list', 'stat', 'write', 'makeFolder']) {
    const call = disk[method].bind(disk);
    disk[method] = (...args) =>
      call(...args).then((result) => (Array.isArray(result) ? result.map(plain) : plain(result)));
  }

  return Object.assign(disk, {
    move: undefined,
    rules: async () => ({ foldsNames: true, isStrict: true, hasSymlinks: false }),
  });
}

export async function link(vault, files = {}, diskOf = (root) => new NodeDisk(root)) {
  const root = put(temporaryFolder(), files);
  const disk = diskOf(root);
  const linked = { root, disk, at: (path) => join(root, path), folder: await WorkingFolder.open(vault, disk) };

  return Object.assign(linked, {
    async step(options) {
      return { ...(await linked.folder.commit(options)), updated: await linked.folder.update() };
    },

    async reopen() {
      linked.folder = await WorkingFolder.open(vault, disk);
    },
  });
}
