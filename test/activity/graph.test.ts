import fc from 'fast-check';
import { expect, it } from 'vitest';
import { graphPage } from '../../src/activity/index.ts';
import { layOut } from '../../src/activity/lanes.ts';
import { newVault } from '../support/devices.ts';

it('every line of the graph leads from a version to a parent, unbroken', () => {
  fc.assert(
    fc.property(
      fc.array(fc.uniqueArray(fc.integer({ min: 1, max: 5 }), { maxLength: 2 }), { maxLength: 10 }),
      fc.nat(3),
      (gaps, leftmost) => {
        const parentsOf = (row) => gaps[row].map((gap) => row + gap).filter((parent) => parent < gaps.length);
        const rows = layOut([...gaps.keys()], parentsOf, leftmost);
        const endOf = (lane, row) =>
          rows[row].through.includes(lane) ? endOf(lane, row + 1) : rows[row].up.includes(lane) && row;

        for (const [row, { lane, down, through }] of rows.entries()) {
          expect(down.map((each) => endOf(each, row + 1))).toEqual(parentsOf(row));
          expect(through).not.toContain(lane);
        }
      },
    ),
  );
});

it('a page has the branches, names and notes of its versions, and reads only their ops', async () => {
  const { vault } = await newVault();
  await vault.writeFile('/a', '1');
  await vault.addVersionNote(await vault.tagVersion('First'), 'Fine');
  await (await vault.createBranch('side')).writeFile('/b', '2');
  await vault.writeFile('/c', '3');
  await vault.merge('side');

  const [ops, read] = [vault.ops.bind(vault), []];
  vault.ops = (version) => read.push(version) && ops(version);
  expect(await graphPage(vault, 4, 9)).toMatchObject({
    total: 5,
    lanes: 2,
    rows: [{ lane: 0, tags: ['First'], notes: 1 }],
  });
  expect(read).toHaveLength(1);
  expect((await graphPage(vault, 0, 1)).rows).toMatchObject([{ lane: 0, down: [0, 1], branches: ['main'] }]);
});
