import { type Signal, signal } from '@preact/signals';
import { proxy, transfer } from 'comlink';
import type { Role } from '../../access/index.ts';
import type { JoinRequest } from '../../sync/index.ts';
import { enterRoom, inviteServerFor } from './network.ts';
import { handovers, service } from './worker.ts';

export interface OpenInvite {
  readonly link: string;
  readonly isOwn: boolean;
  readonly request: Signal<JoinRequest | undefined>;
  readonly isExpired: Signal<boolean>;
  readonly isServerReachable: Signal<boolean>;
  approve(code: string, role: Role): Promise<void>;
  withdraw(): Promise<void>;
}

export async function vaultLinkFor(vaultId: string): Promise<string> {
  return service().invites.vaultLink(vaultId, await addressesFor(vaultId));
}

export async function openInvite(vaultId: string, isOwn: boolean): Promise<OpenInvite> {
  const invites = service().invites;
  const request = signal<JoinRequest | undefined>(undefined);
  const isExpired = signal(false);
  const isServerReachable = signal(true);

  const onRequest = (next: JoinRequest | undefined): void => {
    request.value = next;
  };

  const options = { ...(await addressesFor(vaultId)), isOwn };
  const { link, room, server, expires } = await invites.open(vaultId, options, proxy(onRequest));

  const meeting = await enterRoom(room, [server], {
    onPeer: (port) => invites.serve(link, transfer(port, [port])),
    onServer(isReachable) {
      isServerReachable.value = isReachable;
    },
  });

  // It stays in the room after the invite is spent, to tell anyone else who comes that it is.
  const timer = setTimeout(expire, expires - Date.now());
  const stopWatching = handovers.add(expire);

  function expire(): void {
    clearTimeout(timer);
    stopWatching();
    isExpired.value = true;
    void meeting.leave();
  }

  return {
    link,
    isOwn,
    request,
    isExpired,
    isServerReachable,
    approve: (code, role) => invites.approve(link, code, role),
    withdraw: () => invites.withdraw(link),
  };
}

export async function addressesFor(vaultId: string): Promise<{ appAddress: string; server: string }> {
  return { appAddress: location.origin + location.pathname, server: await inviteServerFor(vaultId) };
}
