import { zipOf } from '../../archive/index.ts';
import { concat } from '../../bytes/index.ts';
import { KiB } from '../../limits/index.ts';
import type { SharedFiles } from '../../links/index.ts';
import type { Vault } from '../../vault/index.ts';
import { portStream } from '../port-stream.ts';

const MESSAGE_BYTES = 256 * KiB;
/** Anything longer is a chunk or a pack, in a buffer that nothing else uses. */
const SCRAP_BYTES = 64 * KiB;

export type DownloadRequest =
  | { readonly kind: 'file'; readonly path: string; readonly version?: string; readonly at?: string | undefined }
  | { readonly kind: 'zip'; readonly paths: readonly string[]; readonly at?: string | undefined };

interface Download {
  readonly stream: ReadableStream<Uint8Array>;
  readonly size: number | undefined;
}

export async function sendDownload(
  { stream, size }: Download,
  port: MessagePort,
  onReady: (size: number | undefined) => void,
): Promise<void> {
  onReady(size);

  try {
    await stream.pipeThrough(gathering()).pipeTo(portStream(port, { takes: true }).writable);
  } catch (error) {
    // The person stopped the download, which needs no report.
    if (!(error instanceof DOMException && error.name === 'AbortError')) {
      throw error;
    }
  }
}

/** A ZIP of small files comes in scraps, and each would be a message between threads. */
function gathering(): TransformStream<Uint8Array, Uint8Array> {
  const parts: Uint8Array[] = [];
  let size = 0;

  function flush(output: TransformStreamDefaultController<Uint8Array>): void {
    if (size > 0) {
      output.enqueue(concat(parts.splice(0)));
      size = 0;
    }
  }

  return new TransformStream({
    flush,
    transform(bytes, output) {
      if (bytes.length > SCRAP_BYTES) {
        flush(output);
        return output.enqueue(bytes);
      }

      parts.push(bytes);
      size += bytes.length;
      if (size >= MESSAGE_BYTES) {
        flush(output);
      }
    },
  });
}

export async function openDownload(files: Vault | SharedFiles, request: DownloadRequest): Promise<Download> {
  if (request.kind === 'zip') {
    return { stream: zipOf(files, request.paths, request.at), size: undefined };
  }

  const { path, version, at } = request;
  const file = await (version !== undefined && 'openVersion' in files
    ? files.openVersion(path, version)
    : files.open(path, { at }));
  // A file that is missing or damaged from its start should fail before the browser shows a download.
  await file.stream(0, 1).pipeTo(new WritableStream());

  return { stream: file.stream(), size: file.size };
}
