/** Only Chromium lets a page keep using a folder, and TypeScript's own types do not have that yet. */

declare global {
  interface Window {
    showDirectoryPicker?(options: { id: string; mode: 'readwrite' }): Promise<FileSystemDirectoryHandle>;
  }

  interface FileSystemHandle {
    requestPermission?(options: { mode: 'readwrite' }): Promise<PermissionState>;
  }
}

export function canPickFolder(): boolean {
  return window.showDirectoryPicker !== undefined;
}

/** Undefined if the person closes the picker. For each purpose, it opens where it last was. */
export async function pickFolder(purpose: 'mirror' | 'link'): Promise<FileSystemDirectoryHandle | undefined> {
  return window
    .showDirectoryPicker?.({ id: purpose, mode: 'readwrite' })
    .catch((error) => (error?.name === 'AbortError' ? undefined : Promise.reject(error)));
}

/** The browser forgets its permission when the last tab closes, and asks again only after a click. */
export async function allowFolder(folder: FileSystemDirectoryHandle | undefined): Promise<void> {
  await folder?.requestPermission?.({ mode: 'readwrite' });
}
