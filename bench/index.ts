/** Each row times Holdfast and a floor or a peer in the same run, so its ratio holds on any machine. */

import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { parseArgs } from 'node:util';
import { scroll, zipMemory } from './app.ts';
import { importBig, readBig } from './big-file.ts';
import { chartOf } from './chart.ts';
import { commitBytes, commitFirst, commitSame } from './command-line.ts';
import { historyGraph } from './history.ts';
import { openLarge, syncIdle } from './large-vault.ts';
import { memory, memoryGrowth, syncDelta } from './memory.ts';
import { joinHeads, moveFolder } from './merging.ts';
import { mst } from './mst.ts';
import { takeLongestTask } from './page-clock.ts';
import { scale, scaleMemory } from './scale.ts';
import { search, searchLibrary } from './search.ts';
import { signalling } from './signalling.ts';
import { importTree, importTreeGit, syncTree } from './source-tree.ts';
import { syncBulk, syncLatency } from './syncing.ts';
import { tableDiff, tableMemory } from './tables.ts';
import { triblesAdd, triblesJoin, triblesLoad, triblesMemory, triblesRange } from './tribles.ts';

const LONGEST_TASK_MILLISECONDS = 100;
/** The latest result of each row, so that the chart can be drawn after a run of only some. */
const LATEST = '.cache/bench/latest.json';

const ROWS = [
  importTree,
  importTreeGit,
  importBig,
  readBig,
  memory,
  memoryGrowth,
  syncTree,
  syncBulk,
  syncDelta,
  syncIdle,
  syncLatency,
  openLarge,
  scale,
  scaleMemory,
  mst,
  joinHeads,
  moveFolder,
  signalling,
  scroll,
  zipMemory,
  triblesLoad,
  triblesJoin,
  triblesRange,
  triblesMemory,
  triblesAdd,
  search,
  searchLibrary,
  tableDiff,
  tableMemory,
  historyGraph,
  commitFirst,
  commitBytes,
  commitSame,
];

const { values: options, positionals: names } = parseArgs({
  options: { json: { type: 'boolean' }, chart: { type: 'boolean' } },
  allowPositionals: true,
});
const unknown = names.find((name) => !ROWS.some((row) => row.name === name));
if (unknown !== undefined) {
  console.error(`There is no benchmark "${unknown}". They are: ${ROWS.map((row) => row.name).join(', ')}.`);
  process.exit(2);
}

const results = [];
const readLatest = () => (existsSync(LATEST) ? JSON.parse(readFileSync(LATEST, 'utf8')) : {});

for (const { name, target, against, unit = 'ms', measure } of ROWS.filter(
  (row) => names.length === 0 || names.includes(row.name),
)) {
  console.error(`Measuring ${name}…`);
  const { ours, theirs, longestTask = takeLongestTask(), ...details } = await measure();
  const ratio = ours / theirs;
  results.push({
    name,
    ratio,
    target,
    met: target && ratio <= target && longestTask <= LONGEST_TASK_MILLISECONDS,
    longestTask,
    unit,
    ours,
    against,
    theirs,
    ...details,
  });

  mkdirSync(dirname(LATEST), { recursive: true });
  writeFileSync(LATEST, JSON.stringify({ ...readLatest(), [name]: results.at(-1) }));
}

if (options.chart) {
  const latest = readLatest();
  writeFileSync('docs/performance.svg', chartOf(ROWS.flatMap(({ name }) => latest[name] ?? [])));
}

if (options.json) {
  console.log(JSON.stringify(results, undefined, 2));
} else {
  const rounded = (value) => Number(value.toPrecision(3));
  const cells = ({ name, ratio, target, met, unit, ours, against, theirs, longestTask }) => [
    name,
    {
      ratio: rounded(ratio),
      'at most': target,
      met,
      ours: `${rounded(ours)} ${unit}`,
      against,
      theirs: `${rounded(theirs)} ${unit}`,
      ...(longestTask > 0 && { 'longest task': `${longestTask} ms` }),
    },
  ];

  console.table(Object.fromEntries(results.map(cells)));
}
