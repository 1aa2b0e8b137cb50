import { argon2id } from '@noble/hashes/argon2.js';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { concat } from '../../src/bytes/index.ts';
import { webPrimitives } from '../../src/crypto/primitives.ts';
import { nativePrimitives } from '../../src/node/native-crypto.ts';
import { noise } from '../support/devices.ts';
import { flipped } from '../support/storage.ts';

it("gives what the web's primitives give", async () => {
  const partsOf = fc
    .array(fc.nat(5000), { maxLength: 3 })
    .map((lengths) => lengths.map((length) => new Uint8Array(noise(length, length))));
  const [key, iv] = [noise(32, 1), noise(12, 2)];

  await fc.assert(
    fc.asyncProperty(partsOf, fc.nat(), async (parts, position) => {
      expect(await nativePrimitives.digest(parts)).toStrictEqual(await webPrimitives.digest(parts));
      const sealed = concat(await nativePrimitives.encrypt(key, iv, parts));
      expect(sealed).toStrictEqual(concat(await webPrimitives.encrypt(key, iv, parts)));

      for (const { decrypt } of [nativePrimitives, webPrimitives]) {
        expect(await decrypt(key, iv, sealed)).toStrictEqual(new Uint8Array(Buffer.concat(parts)));
        expect(await decrypt(key, iv, flipped(sealed, position % sealed.length))).toBeUndefined();
        expect(await decrypt(key, iv, sealed.subarray(0, position % 16))).toBeUndefined();
      }
    }),
    { numRuns: 30 },
  );
});

it('stretches as the web does, and as a third implementation does', async () => {
  const [password, salt] = [noise(9), noise(16, 1)];
  const expected = argon2id(password, salt, { m: 256, t: 3, p: 1, dkLen: 32 });

  for (const each of [nativePrimitives, webPrimitives]) {
    expect(await each.argon2id(password, { salt, kibibytes: 256, passes: 3 })).toStrictEqual(expected);
  }
});
