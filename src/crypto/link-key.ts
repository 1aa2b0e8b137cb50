import { concat, NO_BYTES, toHex } from '../bytes/index.ts';
import { derive } from './derive.ts';
import { openEnvelope, sealEnvelope } from './envelope.ts';
import { Identity } from './identity.ts';
import { LEAST_COST, stretch } from './stretch.ts';

export const LINK_SECRET_BYTES = 16;
export const LINK_ID_BYTES = 16;

/** What a link is asked for by. It does not depend on the password, so a wrong one can be told from a revoked link. */
export function linkIdOf(secret: Uint8Array): string {
  return toHex(derive(secret, 'link id', NO_BYTES, LINK_ID_BYTES));
}

/** Opens one link's descriptor, and proves to a mirror or a member that it is held. */
export class LinkKey {
  /** Publishing puts these in the clear. */
  readonly bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  static async from(secret: Uint8Array, password: string | undefined): Promise<LinkKey> {
    const salt = derive(secret, 'link salt', NO_BYTES, 16);
    const stretched = password ? await stretch(password, { ...LEAST_COST, salt }) : NO_BYTES;
    return new LinkKey(derive(concat([secret, stretched]), 'link key'));
  }

  opener(): Identity {
    return new Identity(derive(this.bytes, 'link opener'));
  }

  seal(descriptor: Uint8Array): Uint8Array {
    return sealEnvelope(derive(this.bytes, 'link descriptor'), 'link descriptor', descriptor);
  }

  open(sealed: Uint8Array): Uint8Array | undefined {
    return openEnvelope(derive(this.bytes, 'link descriptor'), 'link descriptor', sealed);
  }
}
