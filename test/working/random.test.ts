import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { NodeDisk } from '../../src/node/node-disk.ts';
import { contents, fill, meet, twoDevices } from '../support/devices.ts';
import { link, onDisk, plainDisk } from '../support/working.ts';

const pick = fc.nat(40);
const step = fc.record({
  who: fc.nat(1),
  what: fc.constantFrom(
    'write',
    'write',
    'edit',
    'edit',
    'mkdir',
    'remove',
    'move',
    'move',
    'move',
    'commit',
    'commit',
    'update',
    'meet',
    'meet',
    'crash',
  ),
  item: pick,
  folder: pick,
  name: fc.constantFrom('a', 'b', 'c'),
});

const texts = (listing) => Object.values(listing).filter((text) => text !== null);

it('two folders end as their vault is, with every text that nobody removed, whatever the order of commits and updates', async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.array(step, { minLength: 10, maxLength: 40, size: 'max' }),
      fc.boolean(),
      async (steps, isPlain) => {
        const { laptop, phone } = await twoDevices();
        await fill(laptop.vault, { '/a/a': 'first 1', '/a/b/c': 'first 2', '/b': 'first 3' });
        await meet(laptop, phone);

        const sides = [
          await link(laptop.vault),
          await link(phone.vault, {}, isPlain ? plainDisk : (root) => new NodeDisk(root)),
        ];
        const alive = new Set(['first 1', 'first 2', 'first 3']);
        const yes = { confirm: () => true };
        await Promise.all(sides.map((side) => side.step()));

        for (const [index, { who, what, item, folder, name }] of steps.entries()) {
          const side = sides[who];
          const before = onDisk(side.root);
          const [paths, folders] = [
            Object.keys(before),
            ['', ...Object.keys(before).filter((path) => before[path] === null)],
          ];
          const [from, to] = [
            side.at(paths[item % paths.length] ?? 'none'),
            side.at(`${folders[folder % folders.length]}/${name}`),
          ];

          const byHand = {
            write: () => writeFileSync(to, `text ${index}`),
            edit: () => readFileSync(from) && writeFileSync(from, `text ${index}`),
            mkdir: () => mkdirSync(to),
            remove: () => rmSync(from, { recursive: true }),
            move: () => renameSync(from, to),
          }[what];

          if (byHand) {
            await (async () => byHand())().catch((error) => (error.syscall ? undefined : Promise.reject(error)));
            const after = texts(onDisk(side.root));
            texts(before)
              .filter((text) => !after.includes(text))
              .map((text) => alive.delete(text));
            after.filter((text) => text === `text ${index}`).map((text) => alive.add(text));
          } else if (what === 'crash') {
            const { replica } = [laptop, phone][who];
            replica.writeNote = async () => undefined;
            await side.step(yes);
            delete replica.writeNote;
            await side.reopen();
          } else {
            await {
              commit: () => side.folder.commit(yes),
              update: () => side.folder.update(),
              meet: () => meet(laptop, phone),
            }[what]();
          }
        }

        for (let round = 0; round < 3; round++) {
          await Promise.all(sides.map((side) => side.step(yes)));
          await meet(laptop, phone);
        }

        const shown = await contents(laptop.vault);
        expect([...alive].filter((text) => !texts(shown).includes(text))).toEqual([]);
        for (const side of sides) {
          expect(await side.step(yes)).toMatchObject({
            versions: [],
            problems: [],
            updated: { written: 0, moved: 0, removed: 0, problems: [] },
          });
          expect(onDisk(side.root)).toEqual(shown);
        }
      },
    ),
    { numRuns: Number(process.env.HOLDFAST_RUNS ?? 30) },
  );
});
