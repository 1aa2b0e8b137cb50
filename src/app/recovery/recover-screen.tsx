import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect, useMemo } from 'preact/hooks';
import { canPickFolder } from '../../browser/page/index.ts';
import { Button } from '../controls/buttons.tsx';
import { Select } from '../controls/choices.tsx';
import { Field, Form, inField, Problem, Spinner } from '../controls/form.tsx';
import { Gate } from '../gate/gate.tsx';
import {
  BucketFields,
  bucketOf,
  bucketSignals,
  chosen,
  FolderField,
  VaultFileField,
} from '../mirrors/place-fields.tsx';
import { EraseDeviceDialog } from '../settings/erase-section.tsx';
import { launchedVaultFile } from '../state/arrivals.ts';
import { openDialog } from '../state/dialog.ts';
import { checkServer, syncServer } from '../state/network.ts';
import { checkNewPassphrase, PASSPHRASE_HINT } from '../state/protection.ts';
import { isRecovering, recover, type Search, type Source, search } from '../state/recovering.ts';
import { phase } from '../state/session.ts';
import { service } from '../state/worker.ts';
import { WordsField } from './words-field.tsx';

const SOURCES = [
  ['online', 'The server, or another device'],
  ['file', 'A vault file'],
  ['folder', 'A folder'],
  ['bucket', 'An S3 bucket'],
] as const;

export function RecoverScreen(): JSX.Element {
  // Kept here, so that they are still there after a search that was cancelled.
  const [words, name, passphrase, server] = [useSignal(''), useSignal(''), useSignal(''), useSignal('')];
  const kind = useSignal<(typeof SOURCES)[number][0]>(launchedVaultFile.value ? 'file' : 'online');
  const file = useSignal(launchedVaultFile.value);
  const folder = useSignal<FileSystemDirectoryHandle | undefined>(undefined);
  const bucket = useMemo(bucketSignals, []);
  const [isBlank, isLocked] = [phase.value === 'new', phase.value === 'locked'];

  // A device that is set up opens the file once it is unlocked.
  useEffect(() => {
    launchedVaultFile.value = isBlank ? undefined : launchedVaultFile.value;
  }, []);

  const sources = {
    online: (): Source => ({ kind: 'online', server: checkServer(server.value) ?? syncServer.value }),
    file: (): Source => ({ kind: 'file', file: chosen(file.value, 'a file') }),
    folder: (): Source => ({ kind: 'folder', folder: chosen(folder.value, 'a folder') }),
    bucket: (): Source => ({ kind: 'bucket', s3: bucketOf(bucket) }),
  };

  if (search.value) {
    return <Searching search={search.value} />;
  }

  async function submit(): Promise<void> {
    const device = { name: isBlank ? name.value : 'Recovered device', passphrase: passphrase.value };
    await inField(words, (typed) => service().network.recoveryIdOf(typed));
    if (isBlank || isLocked) {
      await inField(passphrase, checkNewPassphrase);
    }

    await recover(words.value, sources[kind.value](), isBlank || isLocked ? device : undefined);
  }

  return (
    <Gate
      title={isLocked ? 'Reset your passphrase' : 'Recover your vaults'}
      lead={
        isLocked
          ? 'Your recovery words open this device. Everything on it stays as it is.'
          : 'The files come from a mirror, a vault file, or any member’s device that is open and unlocked.'
      }
    >
      <Form submitLabel="Recover" onSubmit={submit} onCancel={() => (isRecovering.value = false)}>
        <WordsField words={words} />
        {isBlank && <Field label="Device name" value={name} placeholder="New laptop" />}
        {(isBlank || isLocked) && (
          <Field label="New passphrase" value={passphrase} secret="new-password" hint={PASSPHRASE_HINT} />
        )}
        {!isLocked && (
          <Select
            label="Fetch the files from"
            value={kind.value}
            options={SOURCES.filter(([each]) => each !== 'folder' || canPickFolder())}
            onChange={(next) => (kind.value = next)}
          />
        )}
        {!isLocked && kind.value === 'online' && (
          <details>
            <summary>I use another server</summary>
            <Field label="Sync server" value={server} placeholder={syncServer.value} />
          </details>
        )}
        {kind.value === 'file' && <VaultFileField file={file} />}
        {kind.value === 'folder' && <FolderField folder={folder} />}
        {kind.value === 'bucket' && <BucketFields fields={bucket} />}
      </Form>
      {isLocked && (
        <Button
          label="I do not have the words"
          class="quiet accent"
          onClick={() => openDialog(<EraseDeviceDialog />)}
        />
      )}
    </Gate>
  );
}

function Searching({ search: { server, isServerReachable, problem, cancel } }: { search: Search }): JSX.Element {
  const unreachable = `The server at ${new URL(server).host} cannot be reached. Check your connection.`;

  return (
    <Gate
      title="Looking for your vaults"
      lead="Open and unlock Holdfast on any device that has one of them. This goes on until one answers."
    >
      <Problem text={isServerReachable ? problem : unreachable} />
      <p class="waiting" role="status">
        <Spinner />
        Waiting for a device
      </p>
      <p class="hint">{`If ${new URL(server).host} kept a copy for these words, it would come at once. Check that this is the right kit, or cancel and choose another place.`}</p>
      <Button label="Cancel" onClick={cancel} />
    </Gate>
  );
}
