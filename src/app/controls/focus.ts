export function focusHeading(): void {
  const heading = document.querySelector('h1');
  heading?.setAttribute('tabindex', '-1');
  heading?.focus({ preventScroll: true });
}

/** Goes to what the screen is about, which marks itself, or else to its heading. */
export function focusMain(): void {
  const main = document.querySelector<HTMLElement>('[data-main]');
  main ? main.focus({ preventScroll: true }) : focusHeading();
}

/** For when the element that had the focus may have gone. */
export function keepFocus(): void {
  if (document.activeElement === document.body) {
    focusMain();
  }
}
