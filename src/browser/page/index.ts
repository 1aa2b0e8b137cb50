/** Adapters that need a window: WebRTC, dropped and picked files, saving a download, previews, and other tabs. */

export { listenForBells, ringBell } from '../../sync/doorbell.ts';
export { allowFolder, canPickFolder, pickFolder } from './folder-picker.ts';
export { measureFiles, type Picked, readDrop, readPicked } from './picked-files.ts';
export { hasPreviewWorker, type Previewed, previewAddress } from './preview-address.ts';
export type { Meeting, MeetingOptions } from './rendezvous.ts';
export { saveDownload } from './save-download.ts';
export { configOf, parseIceServers } from './server-config.ts';
export { takeShared } from './share-target.ts';
export { Switchboard } from './switchboard.ts';
export { Tabs } from './tabs.ts';

/** y-webrtc and Yjs are large, and a device with no other member never needs them. */
export function loadRendezvous(): Promise<typeof import('./rendezvous.ts')> {
  return import('./rendezvous.ts');
}
