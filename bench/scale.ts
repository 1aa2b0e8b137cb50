/** Small files through the built library, on disk, each count in a process of its own. */

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { inScratch } from './new-profile.ts';
import { median, shared } from './rounds.ts';

const COUNTS = [10_000, 100_000, 1_000_000];

const SCRIPT = `
  import { Device } from 'holdfast';
  import { directoryStorage } from 'holdfast/node';

  const [folder, count] = [process.argv[1], Number(process.argv[2])];
  const pathOf = (index) => '/area ' + Math.floor(index / 100000) + '/folder ' + Math.floor(index / 1000) + '/file ' + index + '.txt';
  const textOf = (index) => 'File ' + index + ', at some length so that it is stored as an object of its own.';

  const device = await Device.create(directoryStorage(folder), { name: 'Bench', passphrase: null });
  const vault = await device.createVault('Scale');
  const start = performance.now();
  let added = 0;

  for (let first = 0; first < count; first += 10000) {
    const entries = Array.from({ length: 10000 }, (_, n) => ({ path: pathOf(first + n), content: new Blob([textOf(first + n)]) }));
    added += (await vault.addFiles(entries)).added;
  }

  await device.close();
  const microseconds = (1000 * (performance.now() - start)) / count;

  const again = await (await Device.open(directoryStorage(folder), { passphrase: null })).openVault(vault.id);
  let wrong = 0;
  for (let index = 0; index < count; index += count / 1000 + 1) {
    wrong += Number(new TextDecoder().decode(await again.readFile(pathOf(index))) !== textOf(index));
  }

  console.log(JSON.stringify({ added, wrong, microseconds, megabytes: (process.resourceUsage().maxRSS * 1024) / 1e6 }));`;

const once = (count) =>
  inScratch((folder) => {
    const { added, wrong, ...figures } = JSON.parse(
      execFileSync(process.execPath, ['--input-type=module', '--eval', SCRIPT, folder, count]),
    );
    assert.deepEqual([added, wrong], [count, 0]);
    return figures;
  });

const part = shared(async () => {
  const rounds = [[], [], []];
  for (const round of rounds) {
    for (const count of COUNTS) {
      round.push(await once(count));
    }
  }

  const perFile = COUNTS.map((_, step) => median(rounds.map((round) => round[step].microseconds)));
  const worst = perFile[1] / perFile[0] > perFile[2] / perFile[1] ? 1 : 2;

  return {
    time: { ours: perFile[worst], theirs: perFile[worst - 1], perFile, samples: rounds },
    memory: { ours: Math.max(...rounds.flat().map(({ megabytes }) => megabytes)), theirs: 1500 },
  };
});

export const scale = {
  name: 'scale',
  against: 'a tenth as many files',
  unit: 'µs',
  target: 1.5,
  measure: part('time'),
};
export const scaleMemory = {
  name: 'scale-memory',
  against: 'the limit',
  unit: 'MB',
  target: 1,
  measure: part('memory'),
};
