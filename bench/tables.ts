import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { alternate, timed } from './rounds.ts';

const ROWS = 1_000_000;

/** The later table is in another order, with a hundredth of its rows changed, as many added, and as many removed. */
function tableOf(isLater) {
  const lines = ['id,name,city,amount,day,note'];

  for (let index = 0; index < ROWS; index++) {
    const n = isLater ? (index * 7919) % ROWS : index;
    const id = isLater && n % 100 === 1 ? n + ROWS : n;
    const amount = ((n * 37) % 100_000) / 100 + (isLater && n % 100 === 2 ? 1 : 0);
    lines.push(
      `${String(id).padStart(9, '0')},Customer ${n % 90_001},"Town ${n % 977}, East",${amount.toFixed(2)},2026-0${1 + (n % 9)}-1${n % 10},n${n % 13}`,
    );
  }

  return `${lines.join('\n')}\n`;
}

/** In a process of its own, whose peak memory is then its own too. @public */
export async function runAlone(side, folder) {
  const files = ['before', 'after'].map((name) => readFileSync(join(folder, name)));
  const [{ diffTables }, { default: papa }] = [await import('../dist/lib/diff/public.js'), await import('papaparse')];
  const parse = (bytes) => papa.parse(new TextDecoder().decode(bytes), { skipEmptyLines: true }).data.length;

  const milliseconds = await (side === 'ours'
    ? timed(
        () => diffTables(...files),
        ({ added, removed, changed, key }) =>
          assert.deepEqual([added.length, removed.length, changed.length, key], [10_000, 10_000, 10_000, ['id']]),
      )
    : timed(
        () => files.map(parse),
        (counts) => assert.deepEqual(counts, [ROWS + 1, ROWS + 1]),
      ));
  return { milliseconds, megabytes: (process.resourceUsage().maxRSS * 1024) / 1e6 };
}

let measured;

async function measure() {
  const folder = mkdtempSync(join(tmpdir(), 'holdfast-bench-'));
  const peaks = [];
  writeFileSync(join(folder, 'before'), tableOf(false));
  writeFileSync(join(folder, 'after'), tableOf(true));

  function once(side) {
    const script = `import { runAlone } from './bench/tables.ts'; console.log(JSON.stringify(await runAlone('${side}', process.argv[1])));`;
    const result = JSON.parse(
      execFileSync(process.execPath, ['--import', 'tsx', '--input-type=module', '--eval', script, folder]),
    );
    peaks.push(...(side === 'ours' ? [result.megabytes] : []));
    return result.milliseconds;
  }

  const times = await alternate(
    3,
    () => once('ours'),
    () => once('theirs'),
  ).finally(() => rmSync(folder, { recursive: true }));
  return { times, peak: Math.max(...peaks) };
}

const both = () => {
  measured ??= measure();
  return measured;
};

export const tableDiff = {
  name: 'table-diff',
  against: 'only parsing both with Papa Parse',
  target: 3,
  measure: async () => (await both()).times,
};
export const tableMemory = {
  name: 'table-memory',
  against: 'the limit',
  unit: 'MB',
  target: 1,
  measure: async () => ({ ours: (await both()).peak, theirs: 1000 }),
};
