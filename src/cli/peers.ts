/** The command line has no WebRTC, so it meets other devices on the relay of a Holdfast server. */

import * as v from 'valibot';
import { WebSocket } from 'ws';
import { HoldfastError, hasCode, messageOf, unlessInvalid } from '../errors/index.ts';
import { ANONYMOUS, send, serverAddress, signallingAddress } from '../http/index.ts';
import type { MirrorEntry } from '../mirrors/index.ts';
import {
  type ByteStream,
  connect,
  meetingsOf,
  meetOnRelay,
  rememberMeeting,
  type Session,
  vaultRoom,
} from '../sync/index.ts';
import { Listeners, withTimeout } from '../tasks/index.ts';
import { listMembers } from '../vault/index.ts';
import { interrupted } from './interrupt.ts';
import type { Workspace } from './workspace.ts';

const AGAIN_MILLISECONDS = { ended: 1000, failed: 15_000 };
const configSchema = v.pipe(v.string(), v.parseJson(), v.object({ relays: v.boolean() }));

// Node 20 has none of its own.
Object.assign(globalThis, { WebSocket });

/** The one that was chosen or invited through, and those that are mirrors. */
export async function serversOf({ core, replica }: Workspace, mirrors: readonly MirrorEntry[]): Promise<string[]> {
  const remembered = (await meetingsOf(core)).get(replica.id)?.server;
  const hosts = mirrors.filter(({ kind }) => kind === 'server');
  return [
    ...new Set([
      ...(remembered === undefined ? [] : [remembered]),
      ...hosts.flatMap(({ address }) => unlessInvalid(() => signallingAddress(address)) ?? []),
    ]),
  ];
}

/** Gives its signalling address. */
export async function chooseServer({ core, replica }: Workspace, typed: string): Promise<string> {
  const server = signallingAddress(typed);
  await requireRelay(server);
  await rememberMeeting(core, { vaultId: replica.id, roomSecret: replica.keys.roomSecret(), server });
  return server;
}

export async function requireRelay(server: string): Promise<void> {
  const address = serverAddress(server);
  const { body } = await send(() => new Request(`${address}config`, ANONYMOUS), { signal: interrupted });
  const config = v.safeParse(configSchema, new TextDecoder().decode(body));

  if (!config.success || !config.output.relays) {
    const cause = config.success ? 'was started with --no-relay' : 'is not a Holdfast server';
    throw new HoldfastError(
      'NOT_ALLOWED',
      `${address} ${cause}, and the command line meets other devices only on a server's relay.`,
    );
  }
}

/** The sessions of the vault with whichever members are online. */
export class Peers {
  /** By the other device's id, the latest one, which may have ended. */
  readonly sessions = new Map<string, Session>();
  /** With what went wrong, if that is the news. */
  readonly changes = new Listeners<string | undefined>();

  readonly #workspace: Workspace;
  readonly #entered = new Set<string>();
  readonly #leaving = new AbortController();

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
  }

  enter(servers: readonly string[]): void {
    const { keys, access } = this.#workspace.replica;

    // A vault that never had another member has nobody to meet, so no server hears of it.
    for (const server of servers.filter((each) => access.devices().length > 1 && !this.#entered.has(each))) {
      this.#entered.add(server);
      meetOnRelay(vaultRoom(keys.roomSecret()), server, {
        hasWebRtc: false,
        signal: this.#leaving.signal,
        onPeer: (stream) => this.#talk(stream),
      });
    }
  }

  get isListening(): boolean {
    return this.#entered.size > 0;
  }

  nameOf(peer: string): string {
    const { replica } = this.#workspace;
    return listMembers(replica, true).find(({ id }) => id === peer)?.name ?? 'another device';
  }

  async close(): Promise<void> {
    const closing = Promise.all([...this.sessions.values()].map((session) => session.close()));
    await withTimeout(closing, AGAIN_MILLISECONDS.ended, () => new Error()).catch(() => undefined);
    this.#leaving.abort();
  }

  async #talk(stream: ByteStream): Promise<number> {
    const { core, replica } = this.#workspace;

    const error = await connect(core, replica.id, stream).then(
      (session) => {
        session.route = 'relay';
        this.sessions.set(session.peer, session);
        this.changes.emit(undefined);
        return session.ended;
      },
      (refused: unknown) => refused,
    );

    // Devices come and go, and that is no fault.
    const isFault = error !== undefined && !hasCode(error, 'DISCONNECTED', 'CLOSED', 'IN_USE');
    this.changes.emit(isFault ? messageOf(error) : undefined);
    return AGAIN_MILLISECONDS[isFault ? 'failed' : 'ended'];
  }
}
