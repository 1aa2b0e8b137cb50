/**
 * The servers and buckets of a vault are settings in its tree, so that each of its devices uses them.
 * A bucket's keys are sealed there for the recovery kit: a person's own devices get them, and other people do not.
 */

import { base64urlnopad } from '@scure/base';
import * as v from 'valibot';
import { decodeCbor, encodeCbor, encodePadded, toHex, utf8 } from '../bytes/index.ts';
import { digest, openForKit, sealForKit } from '../crypto/index.ts';
import { present } from '../errors/index.ts';
import { internalsOf, type Vault } from '../vault/index.ts';
import { type S3Options, s3Schema } from './s3-bucket.ts';

const PREFIX = 'mirror ';

const settingSchema = v.variant('kind', [
  v.object({ kind: v.literal('server'), address: v.string() }),
  v.object({ kind: v.literal('bucket'), address: v.string(), sealed: v.instance(Uint8Array) }),
]);

export interface SharedMirror {
  readonly id: string;
  readonly kind: 'server' | 'bucket';
  readonly address: string;
  /** For a bucket, where this device has the kit that its keys are sealed for. */
  readonly s3?: S3Options | undefined;
}

export async function listSharedMirrors(vault: Vault): Promise<SharedMirror[]> {
  const { context } = internalsOf(vault).branches.main;
  const settings = await (await context.snapshots.current()).view.tree.settings(PREFIX);

  return [...settings].flatMap(([name, text]): SharedMirror[] => {
    try {
      const id = v.parse(v.pipe(v.string(), v.regex(/^[0-9a-f]{16}$/)), name.slice(PREFIX.length));
      const setting = decodeCbor(settingSchema, base64urlnopad.decode(text), 'A mirror');
      const opened =
        setting.kind === 'bucket'
          ? context.core.lock.kits.map((kit) => openForKit(kit, setting.sealed)).find(Boolean)
          : undefined;
      return [
        { id, kind: setting.kind, address: setting.address, s3: opened && decodeCbor(s3Schema, opened, 'A mirror') },
      ];
    } catch {
      // It was removed, or is of a kind from a later release.
      return [];
    }
  });
}

export async function shareServer(vault: Vault, address: string): Promise<void> {
  await write(vault, await idOf(address), { kind: 'server', address });
}

/** Each kit has its own entry for a bucket, so two people can use one, each with their own keys. */
export async function shareBucket(vault: Vault, options: S3Options): Promise<void> {
  const { core, replica } = internalsOf(vault).context;
  const kit = core.lock.kits.find((each) => replica.access.isCoveredBy(each)) ?? present(core.lock.kits[0]);
  const address = options.endpoint + options.bucket;

  await write(vault, await idOf(address + toHex(kit.keys.signing)), {
    kind: 'bucket',
    address,
    sealed: sealForKit(kit, encodePadded(options)),
  });
}

export function unshareMirror(vault: Vault, id: string): Promise<void> {
  return write(vault, id, undefined);
}

async function write(vault: Vault, id: string, setting: object | undefined): Promise<void> {
  const { committer } = internalsOf(vault).branches.main;
  await committer.commit(({ nodes }) =>
    nodes.set(PREFIX + id, setting ? base64urlnopad.encode(encodeCbor(setting)) : ''),
  );
}

/** Two devices that add one mirror at once then write one setting. */
async function idOf(address: string): Promise<string> {
  return toHex((await digest(utf8(address))).subarray(0, 8));
}
