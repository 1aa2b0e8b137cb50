/** Both add the same keys one at a time, in a scattered order, and then ask for the root. */

import assert from 'node:assert/strict';
import { cidOf, utf8 } from '../dist/lib/bytes/index.js';
import { Mst, memoryBlocks } from '../dist/lib/mst/public.js';
import { alternate, collectGarbage, timed } from './rounds.ts';

const KEYS = 100_000;

export const mst = {
  name: 'mst',
  against: '@atproto/repo',
  target: 0.1,

  async measure() {
    const { MST, MemoryBlockstore } = await import('@atproto/repo');
    const entries = Array.from({ length: KEYS }, (_, index) => {
      const key = `app.bsky.feed.post/${((index * 7919) % KEYS).toString(36).padStart(13, '0')}`;
      return [key, cidOf(utf8(key))];
    });

    const roots = new Set();
    const check = (root) => assert.equal(roots.add(String(root)).size, 1);

    async function ours() {
      const tree = await Mst.create(memoryBlocks());
      for (const [key, value] of entries) {
        await tree.add(key, value);
      }

      return tree.root();
    }

    async function theirs() {
      let tree = await MST.create(new MemoryBlockstore());
      for (const [key, value] of entries) {
        tree = await tree.add(key, value);
      }

      return tree.getPointer();
    }

    // Neither pays for collecting what the other left.
    const afresh = (work) => () => {
      collectGarbage();
      return timed(work, check);
    };

    return alternate(3, afresh(ours), afresh(theirs));
  },
};
