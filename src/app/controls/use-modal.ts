import type { RefObject } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { keepFocus } from './focus.ts';

/** Shows a `dialog` for as long as it is drawn, and then puts the focus back. */
export function useModal(): RefObject<HTMLDialogElement | null> {
  const element = useRef<HTMLDialogElement>(null);

  useLayoutEffect(() => {
    const dialog = element.current;
    const opener = document.activeElement;
    dialog?.showModal();
    dialog?.focus();

    return () => {
      dialog?.close();
      if (opener instanceof HTMLElement && document.activeElement === document.body) {
        opener.focus();
      }

      // What was done may take its own button away.
      requestAnimationFrame(keepFocus);
    };
  }, []);

  return element;
}
