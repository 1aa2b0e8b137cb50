import { signal } from '@preact/signals';

declare global {
  interface WindowEventMap {
    beforeinstallprompt: Event & { prompt(): Promise<unknown> };
  }
}

/** Set while the browser would install the app on request. */
export const install = signal<(() => Promise<unknown>) | undefined>(undefined);

export const isInstalled = matchMedia('(display-mode: standalone)').matches;

/** Only Safari on iOS has this property. It clears a site after a week, and an installed copy starts empty. */
export const shouldInstallFirst = 'standalone' in navigator && navigator.maxTouchPoints > 0 && !isInstalled;

addEventListener('beforeinstallprompt', (event) => {
  event.preventDefault();
  install.value = () => {
    install.value = undefined;
    return event.prompt();
  };
});

addEventListener('appinstalled', () => (install.value = undefined));
