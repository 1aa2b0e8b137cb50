import type { Signal } from '@preact/signals';
import type { JSX } from 'preact';
import type { SecretReport } from '../../links/index.ts';
import { Checkbox } from '../controls/choices.tsx';
import { PathList } from '../controls/path-list.tsx';
import { count } from '../format.ts';

export function SecretsWarning({
  report: { found, unread },
  isAccepted,
}: {
  report: SecretReport;
  isAccepted: Signal<boolean>;
}): JSX.Element {
  return (
    <>
      {found.length > 0 && (
        <>
          <p
            class="note"
            role="alert"
          >{`${count(found.length, 'file')} may hold a secret. Whoever opens this can read it.`}</p>
          <PathList lines={found.map(({ path, kind }) => ({ path, message: `It looks like: ${kind}` }))} />
          <Checkbox label="Share it anyway" value={isAccepted.value} onChange={(next) => (isAccepted.value = next)} />
        </>
      )}
      {unread > 0 && (
        <p class="hint">{`${count(unread, 'file')} could not be checked whole for passwords and keys.`}</p>
      )}
    </>
  );
}
