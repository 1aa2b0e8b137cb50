/** All that Holdfast knows of PDF.js. It reads a range at a time, runs none of a file's scripts, and fetches only the app's own files. */

import { base64 } from '@scure/base';
import {
  GlobalWorkerOptions,
  getDocument,
  PDFDataRangeTransport,
  type PDFDocumentLoadingTask,
} from 'pdfjs-dist/legacy/build/pdf.mjs';
import workerAddress from 'pdfjs-dist/legacy/build/pdf.worker.min.mjs?url';
import { KiB } from '../../limits/index.ts';
import type { FileSource } from './file-source.ts';

const RANGE_BYTES = 256 * KiB;

const DECODERS_AND_FONTS = import.meta.glob<string>(
  [
    '/node_modules/pdfjs-dist/wasm/{jbig2,openjpeg}.wasm',
    '/node_modules/pdfjs-dist/standard_fonts/Foxit{Symbol,Dingbats}.pfb',
  ],
  { query: '?url', import: 'default', eager: true, exhaustive: true },
);

class BundledData {
  async fetch({ filename }: { filename: string }): Promise<Uint8Array> {
    const find = (files: Record<string, string>): string | undefined =>
      Object.entries(files).find(([path]) => path.endsWith(`/${filename}`))?.[1];

    const isMap = filename.endsWith('.bcmap');
    const address = find(isMap ? (await import('./pdf-character-maps.ts')).CHARACTER_MAPS : DECODERS_AND_FONTS);
    if (address === undefined) {
      throw new Error(`${filename} is not part of the app.`);
    }

    return isMap
      ? base64.decode(address.slice(address.indexOf(',') + 1))
      : new Uint8Array(await (await fetch(address)).arrayBuffer());
  }
}

export function openPdf(
  { size, read }: FileSource,
  password: string | undefined,
  onError: (error: unknown) => void,
): PDFDocumentLoadingTask {
  const range = new PDFDataRangeTransport(size, null);
  range.requestDataRange = (begin, end) =>
    void read(begin, end - begin).then((bytes) => range.onDataRange(begin, bytes), onError);

  GlobalWorkerOptions.workerSrc = workerAddress;
  return getDocument({
    range,
    password,
    rangeChunkSize: RANGE_BYTES,
    disableAutoFetch: true,
    disableStream: true,
    isEvalSupported: false,
    useWorkerFetch: false,
    BinaryDataFactory: BundledData,
    verbosity: 0,
  });
}
