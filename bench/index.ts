/** Each row times Holdfast and a floor or a peer in the same run, so its ratio holds on any machine. */

import { parseArgs } from 'node:util';
import { scroll, zipMemory } from './app.ts';
import { commitBytes, commitFirst, commitSame } from './command-line.ts';
import { historyGraph } from './history.ts';
import { importTree } from './import-tree.ts';
import { joinHeads, moveFolder } from './merging.ts';
import { search, searchLibrary } from './search.ts';
import { signalling } from './signalling.ts';
import { tableDiff, tableMemory } from './tables.ts';
import { triblesAdd, triblesJoin, triblesLoad, triblesMemory, triblesRange } from './tribles.ts';

const ROWS = [
  importTree,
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
  options: { json: { type: 'boolean' } },
  allowPositionals: true,
});
const unknown = names.find((name) => !ROWS.some((row) => row.name === name));
if (unknown !== undefined) {
  console.error(`There is no benchmark "${unknown}". They are: ${ROWS.map((row) => row.name).join(', ')}.`);
  process.exit(2);
}

const results = [];
for (const { name, target, against, unit = 'ms', measure } of ROWS.filter(
  (row) => names.length === 0 || names.includes(row.name),
)) {
  console.error(`Measuring ${name}…`);
  const { ours, theirs, ...details } = await measure();
  const ratio = ours / theirs;
  results.push({
    name,
    ratio,
    target,
    met: target && ratio <= target,
    unit,
    ours,
    against,
    theirs,
    ...details,
  });
}

if (options.json) {
  console.log(JSON.stringify(results, undefined, 2));
} else {
  const rounded = (value) => Number(value.toPrecision(3));
  const cells = ({ name, ratio, target, met, unit, ours, against, theirs }) => [
    name,
    {
      ratio: rounded(ratio),
      'at most': target,
      met,
      ours: `${rounded(ours)} ${unit}`,
      against,
      theirs: `${rounded(theirs)} ${unit}`,
    },
  ];

  console.table(Object.fromEntries(results.map(cells)));
}
