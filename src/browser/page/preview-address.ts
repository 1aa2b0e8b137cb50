/** Gives a file an address that pictures, players and frames can load, a range at a time, for as long as it is shown. */

import * as v from 'valibot';
import { unshared } from '../../bytes/arrays.ts';
import { HoldfastError } from '../../errors/index.ts';
import { LIMITS, MiB } from '../../limits/index.ts';
import { PREVIEW_FOLDER, previewQuestionSchema } from '../preview-response.ts';

export interface Previewed {
  readonly size: number;
  readonly type: string;
  read(offset: number, length: number): Promise<Uint8Array>;
}

const MOST_DRAWN_PIXELS = 4096;

const offers = new Map<string, Previewed>();

export function hasPreviewWorker(): boolean {
  return Boolean(navigator.serviceWorker?.controller);
}

/** It works until `signal` aborts. */
export async function previewAddress(file: Previewed, signal: AbortSignal): Promise<string> {
  if (!hasPreviewWorker()) {
    return addressInMemory(file, signal);
  }

  const token = crypto.randomUUID();
  offers.set(token, file);
  signal.addEventListener('abort', () => offers.delete(token));
  navigator.serviceWorker.onmessage = answer;
  return PREVIEW_FOLDER + token;
}

function answer({ data, ports: [port] }: MessageEvent): void {
  const file = v.is(previewQuestionSchema, data) ? offers.get(data.token) : undefined;
  port?.postMessage(file ? { size: file.size, type: file.type } : null);

  if (file && port) {
    port.onmessage = async ({ data: [offset, length] }: MessageEvent<[number, number]>) =>
      port.postMessage(await file.read(offset, length).catch(() => null));
  }
}

/** For a first visit, and for private windows that run no service worker. */
async function addressInMemory({ size, type, read }: Previewed, signal: AbortSignal): Promise<string> {
  if (size > LIMITS.previewBytes) {
    throw new HoldfastError(
      'LIMIT',
      `This window cannot show more than ${LIMITS.previewBytes / MiB} MB. Reload it, or download the file.`,
    );
  }

  const whole = new Blob([unshared(await read(0, size))], { type });
  const blob = type.includes('xml') ? await drawn(whole) : whole;
  signal.throwIfAborted();

  const address = URL.createObjectURL(blob);
  signal.addEventListener('abort', () => URL.revokeObjectURL(address));
  return address;
}

/** Such an address can be opened as a document, where an SVG would run its scripts. So it gets that of a plain picture. */
async function drawn(drawing: Blob): Promise<Blob> {
  const reader = new FileReader();
  reader.readAsDataURL(drawing);
  await new Promise((resolve) => reader.addEventListener('loadend', resolve));

  const picture = Object.assign(new Image(), { src: String(reader.result) });
  await picture.decode();

  const scale = Math.min(1, MOST_DRAWN_PIXELS / Math.max(picture.width, picture.height));
  const canvas = new OffscreenCanvas(Math.ceil(picture.width * scale), Math.ceil(picture.height * scale));
  canvas.getContext('2d')?.drawImage(picture, 0, 0, canvas.width, canvas.height);
  return canvas.convertToBlob();
}
