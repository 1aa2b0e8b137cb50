import { Listeners } from '../tasks/index.ts';
import type { Replica } from './replica.ts';

export interface LiveFrame {
  readonly epoch: string;
  readonly sealed: Uint8Array;
}

/** Where live edits meet the connections that carry them. Nothing on it is stored, and any of it may be lost. */
export class LiveWire {
  /** Without `to`, for every connected member that can read. */
  readonly outgoing = new Listeners<LiveFrame & { readonly to?: string | undefined }>();
  readonly incoming = new Listeners<LiveFrame & { readonly from: string }>();
  readonly peers = new Listeners<{ readonly peer: string; readonly isConnected: boolean }>();
}

const wires = new WeakMap<Replica, LiveWire>();

export function liveWireOf(replica: Replica): LiveWire {
  const wire = wires.get(replica) ?? new LiveWire();
  wires.set(replica, wire);
  return wire;
}
