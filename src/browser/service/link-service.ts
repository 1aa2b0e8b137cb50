import {
  createLink,
  findSecrets,
  hostedSource,
  type LinkInfo,
  type LinkOptions,
  listLinks,
  publish,
  replicaHost,
  revokeLink,
  type SecretReport,
} from '../../links/index.ts';
import { isHostedAt, sendAccess, serverMirror } from '../../mirrors/index.ts';
import { serveLink } from '../../sync/index.ts';
import { coreOf, type Device, type Vault } from '../../vault/index.ts';
import { portStream } from '../port-stream.ts';
import { shownVault, withNotesSaved } from './shown-branch.ts';
import type { TaskList } from './task-list.ts';

/** A member's side of links. */
export class LinkService {
  readonly #device: () => Device;
  readonly #tasks: TaskList;

  constructor(device: () => Device, tasks: TaskList) {
    this.#device = device;
    this.#tasks = tasks;
  }

  async list(vaultId: string): Promise<LinkInfo[]> {
    return listLinks(await this.#vault(vaultId));
  }

  secrets(task: string, vaultId: string, path: string, at: string | undefined): Promise<SecretReport> {
    return this.#tasks.run(task, 'read', async (signal) =>
      findSecrets(await withNotesSaved(this.#device(), vaultId), path, { at, signal }),
    );
  }

  async create(vaultId: string, path: string, options: LinkOptions): Promise<LinkInfo> {
    return createLink(await withNotesSaved(this.#device(), vaultId), path, options);
  }

  async publish(vaultId: string, path: string, options: Parameters<typeof publish>[2]): Promise<LinkInfo> {
    return publish(await withNotesSaved(this.#device(), vaultId), path, options);
  }

  async revoke(vaultId: string, id: string): Promise<void> {
    await revokeLink(await this.#vault(vaultId), id);
  }

  /** For a server that is no longer a mirror, and so would never hear that a link is revoked. */
  async tell(vaultId: string, address: string): Promise<void> {
    const core = coreOf(this.#device());
    if (await isHostedAt(address, vaultId, core.closing)) {
      await sendAccess(core, await core.requireReplica(vaultId), serverMirror(address));
    }
  }

  async serve(vaultId: string, id: string, port: MessagePort): Promise<void> {
    const core = coreOf(this.#device());
    const host = replicaHost(await core.requireReplica(vaultId), () => core.now());
    await serveLink(id, portStream(port), (holder) => hostedSource(host, id, holder));
  }

  #vault(id: string): Promise<Vault> {
    return shownVault(this.#device(), id);
  }
}
