import { signal } from '@preact/signals';
import { hasCode, messageOf } from '../../errors/index.ts';
import { forPeople } from '../format.ts';

const SHOWN_MILLISECONDS = 10_000;
const MOMENT_MILLISECONDS = 500;
const MOST_SHOWN = 3;

export interface Toast {
  readonly text: string;
  readonly isError?: boolean;
  /** Stays until it is dismissed, as errors do. */
  readonly isSticky?: boolean;
  readonly action?: { readonly label: string; run(): unknown } | undefined;
}

export const toasts = signal<readonly Toast[]>([]);

export function showToast(toast: Toast): void {
  // Passing news replaces passing news, so that it never piles up or pushes an error away.
  const stays = (other: Toast): boolean => other.text !== toast.text && (isLasting(other) || isLasting(toast));
  toasts.value = [...toasts.value.filter(stays), toast].slice(-MOST_SHOWN);
  if (!isLasting(toast)) {
    setTimeout(() => dismissToast(toast), SHOWN_MILLISECONDS);
  }
}

export function dismissToast(toast: Toast): void {
  toasts.value = toasts.value.filter((other) => other !== toast);
}

export function showError(error: unknown): void {
  if (!hasCode(error, 'CLOSED')) {
    showToast({ text: forPeople(messageOf(error)), isError: true });
  }
}

/** Says this for as long as the work lasts, unless that is only a moment. */
export function whileShowing<T>(text: string, work: Promise<T>): Promise<T> {
  const toast = { text, isSticky: true };
  const timer = setTimeout(showToast, MOMENT_MILLISECONDS, toast);

  return work.finally(() => {
    clearTimeout(timer);
    dismissToast(toast);
  });
}

function isLasting({ isError = false, isSticky = false }: Toast): boolean {
  return isError || isSticky;
}
