import type { LucideIcon } from 'lucide-preact';
import type { JSX } from 'preact';
import { showError } from '../state/toasts.ts';

interface Props {
  readonly icon: LucideIcon;
  readonly label: string;
  readonly onClick: () => unknown;
  readonly class?: string;
  readonly disabled?: boolean;
  readonly hasMenu?: boolean;
}

/** Whatever an action throws is shown, so that no click fails silently. */
export function reporting(action: () => unknown): () => void {
  return () => void (async () => action())().catch(showError);
}

export function Button({
  icon: Icon,
  label,
  onClick,
  class: variant = '',
  disabled,
}: Omit<Props, 'icon'> & Partial<Pick<Props, 'icon'>>): JSX.Element {
  return (
    <button
      type="button"
      class={`button ${variant}`}
      title={variant.includes('compact') ? label : undefined}
      disabled={disabled}
      onClick={reporting(onClick)}
    >
      {Icon && <Icon />}
      <span class="label">{label}</span>
    </button>
  );
}

export function IconButton({ icon: Icon, label, onClick, class: variant = '', disabled, hasMenu }: Props): JSX.Element {
  return (
    <button
      type="button"
      class={`button quiet square ${variant}`}
      aria-label={label}
      aria-haspopup={hasMenu && 'menu'}
      title={label}
      disabled={disabled}
      onClick={({ currentTarget }) => {
        // A menu hangs from what has the focus, and Safari gives a button none.
        if (hasMenu) {
          currentTarget.focus();
        }
        reporting(onClick)();
      }}
    >
      <Icon />
    </button>
  );
}
