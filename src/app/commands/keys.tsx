import type { JSX } from 'preact';
import { keyNames } from './command.ts';

export function Keys({ keys, isHint = false }: { keys: string | undefined; isHint?: boolean }): JSX.Element | null {
  return keys === undefined ? null : (
    <span class="keys" aria-hidden={isHint || undefined}>
      {keyNames(keys).map((name) => (
        <kbd key={name}>{name}</kbd>
      ))}
    </span>
  );
}
