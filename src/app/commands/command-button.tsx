import type { JSX } from 'preact';
import { Button, IconButton } from '../controls/buttons.tsx';
import type { Command } from './command.ts';

/** Nothing while the command cannot be run. With no class, its icon alone shows. */
export function CommandButton({ command, class: variant }: { command: Command; class?: string }): JSX.Element | null {
  const { icon, label, when, run } = command;
  if (when && !when()) {
    return null;
  }

  return variant === undefined ? (
    <IconButton icon={icon} label={label} onClick={run} />
  ) : (
    <Button icon={icon} label={label} class={variant} onClick={run} />
  );
}
