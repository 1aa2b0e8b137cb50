/** Commits a picked folder with isomorphic-git, 32 files at a time. */

import LightningFs from '@isomorphic-git/lightning-fs';
import { Buffer } from 'buffer/index.js';
import git from 'isomorphic-git';

globalThis.Buffer = Buffer;
const repository = { fs: new LightningFs('git'), dir: '/', cache: {} };

async function commit(files) {
  const start = performance.now();
  const { promises: disk } = repository.fs;
  const paths = files.map(({ webkitRelativePath }) => webkitRelativePath);
  await git.init(repository);

  const folders = paths.flatMap((path) => [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index)));
  for (const folder of new Set(folders)) {
    await disk.mkdir(`/${folder}`);
  }

  const waiting = files.values();
  await Promise.all(
    Array.from({ length: 32 }, async () => {
      for (const file of waiting) {
        await disk.writeFile(`/${file.webkitRelativePath}`, new Uint8Array(await file.arrayBuffer()));
      }
    }),
  );

  await git.add({ ...repository, filepath: paths, force: true });
  await git.commit({ ...repository, message: 'All', author: { name: 'Bench' } });
  await disk.flush();

  const milliseconds = performance.now() - start;
  return { milliseconds, files: (await git.listFiles({ ...repository, ref: 'HEAD' })).length };
}

window.timed = new Promise((resolve) => addEventListener('change', ({ target }) => resolve(commit([...target.files]))));
