import { count, formatPercent, formatSize } from '../format.ts';
import { mirrorName } from '../mirrors/mirror-name.ts';
import type { VaultStatus } from '../state/vaults.ts';

export interface Safety {
  readonly tone: 'safe' | 'busy' | 'alone' | 'problem';
  readonly text: string;
}

/** The answer to "is my stuff safe?". A copy counts only once its holder has confirmed it. */
export function safetyOf(status: VaultStatus | undefined, isSaving: boolean): Safety {
  if (!status) {
    return { tone: 'problem', text: 'This vault cannot be opened on this device' };
  }

  const mirrors = status.mirrors.map((mirror) => ({ ...mirror.status, name: mirrorName(mirror) }));
  const moving = [...status.members, ...mirrors].filter(({ progress }) => progress !== undefined);
  if (isSaving) {
    return { tone: 'busy', text: 'Saving on this device' };
  }

  if (status.refusal) {
    return { tone: 'problem', text: `This device was ${status.refusal.standing}. Changes stay on it` };
  }

  if (moving.length > 0) {
    const peers = moving.length === 1 ? moving[0]?.name : count(moving.length, 'place');
    return {
      tone: 'busy',
      text: `Syncing with ${peers}, ${formatPercent(Math.min(...moving.map((member) => member.progress ?? 0)))}`,
    };
  }

  if (status.isDamaged) {
    return { tone: 'problem', text: 'Some data here is damaged. Connect another device or a mirror to repair it' };
  }

  if (status.needsNewerReader) {
    return { tone: 'problem', text: 'Update Holdfast to see and make changes' };
  }

  if (status.lacksKey) {
    return { tone: 'alone', text: 'Newer changes need a key. Open Holdfast on a device of an owner' };
  }

  if (status.missingBytes > 0) {
    return {
      tone: 'alone',
      text: `${formatSize(status.missingBytes)} is not here yet. Open Holdfast on your other device`,
    };
  }

  const halfCopied = mirrors.find(({ isHalfCopied }) => isHalfCopied);
  if (halfCopied) {
    return {
      tone: 'alone',
      text: `Some changes are missing from ${halfCopied.name}. Open Holdfast on your other device`,
    };
  }

  if (status.hasUnsavedTyping && status.members.length + mirrors.length > 1) {
    return { tone: 'alone', text: 'Your latest typing is saved on this device only' };
  }

  const copies = status.members.filter((member) => member.isCurrent && member.standing !== 'suspended');
  const onDevices = copies.filter((member) => member.role !== 'mirror').length;
  const onMirrors = copies.length - onDevices + mirrors.filter(({ isCurrent }) => isCurrent).length;
  if (onDevices + onMirrors > copies.filter((member) => member.isThisDevice).length) {
    const places = [onDevices > 0 && count(onDevices, 'device'), onMirrors > 0 && count(onMirrors, 'mirror')];
    return { tone: onDevices + onMirrors > 1 ? 'safe' : 'alone', text: `On ${places.filter(Boolean).join(' and ')}` };
  }

  if (status.absentBytes > 0 && status.members.length + mirrors.length === 1) {
    return {
      tone: 'problem',
      text: `${formatSize(status.absentBytes)} is not on this device. Add the mirror that has it again`,
    };
  }

  const connected = status.members.find((member) => member.isConnected);
  return connected
    ? { tone: 'busy', text: `Syncing with ${connected.name}` }
    : {
        tone: 'alone',
        text: status.absentBytes > 0 ? 'The latest changes are on this device only' : 'Saved on this device only',
      };
}

/** The name of another device, or of a mirror, that has confirmed a whole copy. */
export function keeperOf(status: VaultStatus | undefined): string | undefined {
  const member = status?.members.find(
    ({ isCurrent, isThisDevice, standing }) => isCurrent && !isThisDevice && standing === 'member',
  );
  const mirror = status?.mirrors.find((each) => each.status?.isCurrent);
  return status?.refusal ? undefined : (member?.name ?? (mirror && mirrorName(mirror)));
}

/** No other device or mirror has ever been seen with this vault. One that is only behind is for the status line. */
export function isOnlyCopy(status: VaultStatus | undefined): boolean {
  const isElsewhere = status?.members.some(
    ({ isThisDevice, lastSeen, isCurrent }) => !isThisDevice && (isCurrent || lastSeen !== undefined),
  );
  return (
    status !== undefined &&
    !isElsewhere &&
    status.mirrors.length === 0 &&
    status.absentBytes === 0 &&
    status.members[0]?.isThisDevice === true
  );
}
