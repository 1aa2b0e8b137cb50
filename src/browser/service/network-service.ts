import { linkRecords } from '../../access/index.ts';
import { readWords } from '../../crypto/index.ts';
import { HoldfastError } from '../../errors/index.ts';
import { LIMITS } from '../../limits/index.ts';
import {
  bellOf,
  bellRoom,
  connect,
  meetingsOf,
  Refusal,
  type Room,
  type Route,
  rememberMeeting,
  requestRecovery,
  Syncer,
  type SyncStatus,
  serveRecovery,
  statusOf,
  vaultRoom,
} from '../../sync/index.ts';
import { coreOf, type Device, type DeviceCore } from '../../vault/index.ts';
import { portStream } from '../port-stream.ts';
import { readSettings, writeSetting } from './settings.ts';

export interface VaultRoom extends Room {
  readonly vaultId: string;
  /** The server that its invite named, if this device joined by one. */
  readonly inviteServer: string | undefined;
}

/** A topic to listen on, and what a ring on it is about. */
export type Bell = { readonly topic: string; readonly vaultId: string } & (
  | { readonly kind: 'recovery' | 'link'; readonly id: string; readonly inviteServer: string | undefined }
  | { readonly kind: 'mirror'; readonly server: string }
);

/** Runs the protocol on connections that the page makes. Each comes as a port that carries only sealed frames. */
export class NetworkService {
  readonly #device: () => Device;
  readonly #topics = new Map<string, string>();

  constructor(device: () => Device) {
    this.#device = device;
  }

  /** An undefined server means the one that the app came from. */
  async settings(): Promise<{ server: string | undefined; iceServers: string }> {
    const { server, iceServers } = await readSettings(this.#device());
    return { server: server ?? undefined, iceServers };
  }

  setIceServers(text: string): Promise<void> {
    return writeSetting(this.#device(), 'iceServers', text);
  }

  setServer(address: string | undefined): Promise<void> {
    return writeSetting(this.#device(), 'server', address ?? null);
  }

  /** A vault that never had another member has nobody to meet, so no server hears of it. */
  async rooms(): Promise<VaultRoom[]> {
    const meetings = await meetingsOf(this.#core);
    const secrets = new Map([...meetings].map(([vaultId, { roomSecret }]) => [vaultId, roomSecret]));

    for (const { id, keys, access, isIncomplete } of await this.#core.replicas()) {
      if (keys.readsVault && (access.devices().length > 1 || isIncomplete || meetings.has(id))) {
        secrets.set(id, keys.roomSecret());
      }
    }

    return [...secrets].map(([vaultId, secret]) => ({
      ...vaultRoom(secret),
      vaultId,
      inviteServer: meetings.get(vaultId)?.server,
    }));
  }

  /** Revoked links are answered for too, so that their holders are told. Nobody can have words that were never on screen. */
  async bells(): Promise<Bell[]> {
    const { hasShownKit } = await readSettings(this.#device());
    const meetings = await meetingsOf(this.#core);

    return (await this.#core.replicas()).flatMap(({ id: vaultId, access, me }) => {
      const bell = (kind: 'recovery' | 'link', id: string): Bell => ({
        kind,
        id,
        vaultId,
        topic: this.#topicOf(id),
        inviteServer: meetings.get(vaultId)?.server,
      });
      const links = me
        ? linkRecords(access)
            .filter(({ link }) => link.key === null)
            .slice(-2 * LIMITS.links)
        : [];
      const isKitOut = hasShownKit || !this.#core.lock.isUnconfirmed(access.recoveryId);

      return [
        ...(isKitOut ? [bell('recovery', access.recoveryId)] : []),
        ...links.map(({ link }) => bell('link', link.id)),
      ];
    });
  }

  /** Works with no device. */
  bellRoom(id: string, word: string): { topic: string; room: Room } {
    return { topic: bellOf(id), room: bellRoom(id, word) };
  }

  async status(vaultId: string): Promise<SyncStatus> {
    return statusOf(Syncer.of(this.#core, await this.#core.requireReplica(vaultId)));
  }

  /** Lasts as long as the connection, and fails with whatever ended it. A removal is for `status` to report. */
  async sync(vaultId: string, port: MessagePort, route: Route, onAdmitted: () => void): Promise<'ended' | 'refused'> {
    // A connection that was opening while the vault was erased would bring it back.
    if (!(await this.rooms()).some((room) => room.vaultId === vaultId)) {
      throw new HoldfastError('CLOSED', 'This device no longer has that vault.');
    }

    const error = await connect(this.#core, vaultId, portStream(port, { takes: true })).then(
      (session) => {
        session.route = route;
        onAdmitted();
        return session.ended;
      },
      (refused) => refused,
    );

    if (error && !(error instanceof Refusal)) {
      throw error;
    }

    return error ? 'refused' : 'ended';
  }

  serveRecovery(recoveryId: string, port: MessagePort): Promise<void> {
    return serveRecovery(this.#core, recoveryId, portStream(port));
  }

  /** Works while the device is locked, so that wrong words are refused before anything is set up. */
  recoveryIdOf(words: string): string {
    return readWords(words).identity.id;
  }

  /** Gives the ids of the vaults that this member had. */
  async recover(words: string, server: string, port: MessagePort): Promise<string[]> {
    const ids = await requestRecovery(this.#core, readWords(words), portStream(port));
    for (const vaultId of ids) {
      const roomSecret = (await this.#core.requireReplica(vaultId)).keys.roomSecret();
      await rememberMeeting(this.#core, { vaultId, roomSecret, server });
    }

    this.#core.changes.emit();
    return ids;
  }

  #topicOf(id: string): string {
    const topic = this.#topics.get(id) ?? bellOf(id);
    this.#topics.set(id, topic);
    return topic;
  }

  get #core(): DeviceCore {
    return coreOf(this.#device());
  }
}
