/** A manifest and a body that have passed their checks before. Each is decoded only when more is asked of it than the graph needs. */

import type { ByteString } from '../bytes/index.ts';
import type { KeyVault } from '../crypto/index.ts';
import { present } from '../errors/index.ts';
import { type CommitBody, type Manifest, openBody, readManifest } from './manifest.ts';

type Outline = Pick<Manifest, 'id' | 'bytes' | 'height' | 'share' | 'reader' | 'parents' | 'stamp'>;

export class LazyManifest implements Manifest {
  readonly id: string;
  readonly bytes: Uint8Array;
  readonly height: number;
  readonly share: string;
  readonly reader: number;
  readonly parents: string[];
  readonly stamp: ByteString;
  #decoded: Manifest | undefined;

  constructor(outline: Outline) {
    this.id = outline.id;
    this.bytes = outline.bytes;
    this.height = outline.height;
    this.share = outline.share;
    this.reader = outline.reader;
    this.parents = outline.parents;
    this.stamp = outline.stamp;
  }

  get unsigned(): Manifest['unsigned'] {
    return this.#whole.unsigned;
  }

  get signature(): Manifest['signature'] {
    return this.#whole.signature;
  }

  get format(): Manifest['format'] {
    return this.#whole.format;
  }

  get vault(): Manifest['vault'] {
    return this.#whole.vault;
  }

  get access(): Manifest['access'] {
    return this.#whole.access;
  }

  get epoch(): Manifest['epoch'] {
    return this.#whole.epoch;
  }

  get nonce(): Manifest['nonce'] {
    return this.#whole.nonce;
  }

  get log(): Manifest['log'] {
    return this.#whole.log;
  }

  get pins(): Manifest['pins'] {
    return this.#whole.pins;
  }

  get sealed(): Manifest['sealed'] {
    return this.#whole.sealed;
  }

  get #whole(): Manifest {
    this.#decoded ??= readManifest(this.bytes);
    return this.#decoded;
  }
}

export class LazyBody implements CommitBody {
  readonly branch: string;
  readonly #keys: KeyVault;
  readonly #manifest: Manifest;
  #opened: CommitBody | undefined;

  constructor(branch: string, keys: KeyVault, manifest: Manifest) {
    this.branch = branch;
    this.#keys = keys;
    this.#manifest = manifest;
  }

  get message(): CommitBody['message'] {
    return this.#whole.message;
  }

  get time(): CommitBody['time'] {
    return this.#whole.time;
  }

  get root(): CommitBody['root'] {
    return this.#whole.root;
  }

  get ops(): CommitBody['ops'] {
    return this.#whole.ops;
  }

  get extras(): CommitBody['extras'] {
    return this.#whole.extras;
  }

  get #whole(): CommitBody {
    this.#opened ??= present(openBody(this.#keys, this.#manifest), 'The record of a version');
    return this.#opened;
  }
}
