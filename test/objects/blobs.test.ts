import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { concat } from '../../src/bytes/index.ts';
import { KeyVault } from '../../src/crypto/index.ts';
import { openBody } from '../../src/history/index.ts';
import { readList } from '../../src/objects/chunk-list.ts';
import {
  inlinePipeline,
  ObjectType,
  ObjectWriter,
  PatchedBlob,
  readBlob,
  readWholeBlob,
  writeBlob,
} from '../../src/objects/index.ts';
import { readIndex } from '../../src/objects/pack-index.ts';
import { PackWriter } from '../../src/objects/pack-writer.ts';
import { addressOf } from '../../src/objects/ref.ts';
import { openObject } from '../../src/objects/sealing.ts';
import { collect } from '../../src/tasks/index.ts';
import { FileTree, treeStore, View } from '../../src/tree/index.ts';
import { Change } from '../../src/vault/change.ts';
import { Snapshots } from '../../src/vault/snapshots.ts';
import { addMember, meet, newVault, noise, sum } from '../support/devices.ts';
import { exposedStorage } from '../support/storage.ts';

const MiB = 1024 * 1024;
const CHUNK = ObjectType.fileChunk;
const writerFor = (replica, epoch = replica.epoch) => new ObjectWriter(replica.objects, () => epoch, inlinePipeline);
const partsOf = (bytes, size) =>
  Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
    bytes.subarray(index * size, (index + 1) * size),
  );

describe('blobs', () => {
  it('are the same however they arrive, at every size where the layout changes', async () => {
    const writer = writerFor((await newVault()).replica);

    for (const size of [0, 1, 32, 33, 32_768, 32_769, 4 * MiB, 4 * MiB + 1, 9 * MiB]) {
      const bytes = noise(size, size);
      const piece = await writeBlob(writer, CHUNK, [bytes]);

      expect(await writeBlob(writer, CHUNK, partsOf(bytes, 9973))).toEqual(piece);
      expect(sum(await readWholeBlob(writer, CHUNK, piece.ref))).toBe(sum(bytes));
      expect(sum(concat(await collect(readBlob(writer, CHUNK, piece.ref, size >> 1, size - 1))))).toBe(
        sum(bytes.subarray(size >> 1, size - 1)),
      );
    }
  });

  it('hold a last chunk of a few bytes that comes just after the end of a list', async () => {
    const writer = writerFor((await newVault()).replica);
    const source = noise(96 * MiB, 'tail');
    const [firstList] = (await readList(writer, (await writeBlob(writer, CHUNK, [source])).ref)).entries;
    const end = firstList.ref.length;

    const patched = async (piece, offset, bytes) => {
      const blob = new PatchedBlob(writer, piece);
      blob.write({ offset, bytes });
      return blob.store(writer);
    };

    for (const tail of [1, 32, 33]) {
      const piece = await writeBlob(writer, CHUNK, [source.subarray(0, end + tail)]);
      expect((await readList(writer, piece.ref)).entries.map(({ ref }) => ref.length)).toEqual([end, tail]);
      expect(concat(await collect(readBlob(writer, CHUNK, piece.ref, end - 9)))).toEqual(
        source.slice(end - 9, end + tail),
      );

      expect(await patched(piece, 0, source.slice(0, 1))).toEqual(piece);
      expect(await patched(piece, end + tail, source.slice(end + tail, end + 40))).toEqual(
        await writeBlob(writer, CHUNK, [source.subarray(0, end + 40)]),
      );
    }
  });

  it('store patches as the very objects that writing afresh would give', async () => {
    const writer = writerFor((await newVault()).replica);
    const offset = fc.oneof(fc.nat(40), fc.nat(40_000), fc.nat(1_500_000), fc.constantFrom(32_768, 524_288));
    const step = fc.oneof(
      fc.record({ offset, length: fc.oneof(fc.nat(50), fc.nat(300_000)) }),
      fc.record({ cut: offset }),
    );

    await fc.assert(
      fc.asyncProperty(offset, fc.array(step, { maxLength: 5 }), async (size, steps) => {
        let model = noise(size);
        const blob = new PatchedBlob(writer, await writeBlob(writer, CHUNK, [model]));
        const resized = (length) =>
          concat([model.subarray(0, length), new Uint8Array(Math.max(0, length - model.length))]);

        for (const [index, { offset: at, length, cut }] of steps.entries()) {
          if (cut === undefined) {
            blob.write({ offset: at, bytes: noise(length, index + 1) });
            model = resized(Math.max(model.length, at + length));
            model.set(noise(length, index + 1), at);
          } else {
            blob.truncate(cut);
            model = resized(cut);
          }
        }

        expect(sum(await blob.read(7, model.length + 9))).toBe(sum(model.subarray(7)));
        expect(await blob.store(writer)).toEqual(await writeBlob(writer, CHUNK, [model]));
      }),
      { numRuns: 60 },
    );
  });

  it('are a tree when long, in which a seek or an edit touches few objects', async () => {
    const writer = writerFor((await newVault()).replica);
    const bytes = noise(96 * MiB);
    const piece = await writeBlob(writer, CHUNK, [bytes]);
    expect((await readList(writer, piece.ref)).level).toBeGreaterThan(0);

    let reads = 0;
    const counted = {
      read(ref, type) {
        reads++;
        return writer.read(ref, type);
      },
    };
    await collect(readBlob(counted, CHUNK, piece.ref, 50 * MiB, 50 * MiB + 1));
    expect(reads).toBeLessThanOrEqual(4);

    const blob = new PatchedBlob(counted, piece);
    blob.write({ offset: 50 * MiB, bytes: noise(70_000, 'edit') });
    blob.truncate(80 * MiB);
    bytes.set(noise(70_000, 'edit'), 50 * MiB);

    expect(await blob.store(writer)).toEqual(await writeBlob(writer, CHUNK, [bytes.subarray(0, 80 * MiB)]));
    expect(reads).toBeLessThan(50);
  });
});

describe('dedup', () => {
  it('stores repeated content once: in a commit, across commits, and after an insertion', async () => {
    const { vault, storage } = await newVault('Laptop', await exposedStorage());
    const bytes = noise(6 * MiB);

    await vault.batch((draft) => Promise.all(['/a', '/b'].map((path) => draft.writeFile(path, bytes))));
    await vault.writeFile('/c', bytes);
    expect(await storage.lumpBytes()).toBeLessThan(6.4 * MiB);

    await vault.writeFile('/a', concat([bytes.subarray(0, 3 * MiB), noise(1), bytes.subarray(3 * MiB)]));
    expect(await storage.lumpBytes()).toBeLessThan(8 * MiB);
  });

  it('finds content under an earlier epoch, and tells equal content across epochs', async () => {
    const { vault, replica } = await newVault();
    await vault.writeFile('/a', noise(MiB));

    const later = writerFor(replica, replica.keys.startEpoch());
    await writeBlob(later, CHUNK, [noise(MiB)]);
    expect(await later.finish()).toEqual([]);

    const [old, current] = await Promise.all(
      [writerFor(replica), later].map((writer) => writeBlob(writer, CHUNK, [noise(MiB, 2)])),
    );
    expect(current.fingerprint).toEqual(old.fingerprint);
    expect(current.ref).not.toEqual(old.ref);
  });

  it("does not rely on another member's false index", async () => {
    const laptop = await newVault();
    const liar = await addMember(laptop, 'Liar');
    const bytes = noise(5000);
    const { ref } = await writeBlob(writerFor(liar.replica), CHUNK, [bytes]);

    const context = { core: liar.core, replica: liar.replica, snapshots: new Snapshots(liar.replica) };
    const change = new Change(context, await context.snapshots.current());
    const finish = change.writer.finish.bind(change.writer);
    const falsePacks = new PackWriter(liar.replica.packs, liar.replica.keys, () => liar.replica.epoch);
    falsePacks.add('data', addressOf(ref.bytes), noise(5045, 'nonsense'));
    change.writer.finish = async () => [...(await finish()), ...(await falsePacks.finish())];
    await change.run('', () => change.edit(({ paths }) => paths.mkdir(['cover'])));

    await meet(laptop, liar);
    await laptop.vault.writeFile('/mine', bytes);
    expect(await laptop.vault.readFile('/mine')).toEqual(bytes);
    expect(await laptop.vault.verify()).toEqual({ ok: true, damaged: [] });
  });
});

describe('packs', () => {
  it('hold at most 4 MiB, with file data apart from metadata', async () => {
    const { vault, replica, storage } = await newVault('Laptop', await exposedStorage());
    await vault.writeFile('/folder/big', noise(10 * MiB));

    const packs = replica.packs.all();
    expect(packs.map((pack) => pack.kind)).toEqual(['data', 'data', 'data', 'metadata']);
    expect(Math.max(...packs.map((pack) => pack.size))).toBeLessThanOrEqual(4 * MiB);

    for (const pack of packs.slice(0, 3)) {
      await storage.lumps.delete(pack.id);
    }

    expect(await vault.verify()).toEqual({ ok: false, damaged: ['/folder/big'] });
  });

  it('let a content key and a list of locations read one version', async () => {
    const { vault, replica } = await newVault();
    await vault.writeFile('/a', noise(100_000));
    const [{ manifest }] = replica.commits.heads('main');

    const [data, metadata] = replica.packs.all();
    const index = await readIndex(replica.keys, metadata.size, (range) => replica.packs.read(metadata, range));
    const locations = new Map();
    for (const [pack, listing] of [
      [metadata, index.own],
      [data, index.dataPacks[0].listing],
    ]) {
      listing.reduce((offset, { address, length }) => {
        locations.set(sum(address), { pack, offset, length });
        return offset + length;
      }, 0);
    }

    const source = {
      async read(ref, type) {
        const location = locations.get(sum(addressOf(ref.bytes)));
        return openObject(await replica.packs.read(location.pack, location), ref, type);
      },
    };

    const stamp = Uint8Array.from(manifest.stamp, (character) => character.charCodeAt(0));
    const scoped = KeyVault.fromContentKey(replica.keys.commitReader(manifest.epoch, stamp).exportContentKey());
    const view = new View(FileTree.at(treeStore(source), openBody(scoped, manifest).root), () => '');
    expect(sum(await readWholeBlob(source, CHUNK, (await view.require(['a'])).value.content.ref))).toBe(
      sum(noise(100_000)),
    );

    await vault.writeFile('/later', 'x');
    expect(openBody(scoped, replica.commits.heads('main')[0].manifest)).toBeUndefined();
  });
});
