import { expect, it } from 'vitest';
import { concat, utf8 } from '../../src/bytes/index.ts';
import { openBulk, sealBulk } from '../../src/crypto/bulk.ts';
import { noise, sum } from '../support/devices.ts';

const [SECRET, PLACE, PIECE] = [noise(32), utf8('here'), 128 * 1024];

it.each([0, 1, PIECE - 1, PIECE, PIECE + 1, 3 * PIECE])('gives back %i bytes', async (length) => {
  const plaintext = noise(length);
  expect(sum(await openBulk(SECRET, PLACE, await sealBulk(SECRET, PLACE, plaintext)))).toBe(sum(plaintext));
});

it('refuses pieces that are dropped, swapped or from another sealing, and another place', async () => {
  const [sealed, other] = [
    await sealBulk(SECRET, PLACE, noise(3 * PIECE)),
    await sealBulk(SECRET, PLACE, noise(3 * PIECE)),
  ];
  const salt = sealed.subarray(0, 32);
  const piece = (index, of = sealed) => of.subarray(32 + index * (PIECE + 16), 32 + (index + 1) * (PIECE + 16));

  for (const parts of [
    [],
    [salt],
    [salt, piece(0), piece(1)],
    [salt, piece(1), piece(0), piece(2)],
    [salt, piece(0), piece(1, other), piece(2)],
  ]) {
    expect(await openBulk(SECRET, PLACE, concat(parts))).toBeUndefined();
  }

  expect(await openBulk(SECRET, utf8('there'), sealed)).toBeUndefined();
});
