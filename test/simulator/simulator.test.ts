import { expect, it } from 'vitest';
import { RARE_HISTORIES } from './rare.ts';
import { runHistories } from './run.ts';
import { simulate } from './world.ts';

const seed = Number(process.env.HOLDFAST_SEED ?? 1);

it('the written histories pass the oracle', async () => {
  for (const history of RARE_HISTORIES) {
    await expect(simulate(history)).resolves.toBeUndefined();
  }
});

it('300 random histories end the same on every device, with nothing lost', { timeout: 900_000 }, async () => {
  const { failure, tally } = await runHistories({ seed, count: 300 });
  expect(failure?.report).toBeUndefined();

  // A generator that stopped reaching these would prove nothing.
  const wanted = [
    'joins',
    'branches merged',
    'branches deleted',
    'reverts and cherry-picks',
    'cut syncs',
    'conflicts resolved',
    'restores and undos',
    'batches and handles overtaken',
    'restores from a backup',
    'histories with a fork',
  ];
  expect(wanted.filter((what) => !(tally[what] >= 10))).toEqual([]);
});
