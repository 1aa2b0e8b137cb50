import { createHash } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { extname, join } from 'node:path';
import { CONTENT_POLICY } from './content-policy.ts';

const TYPES = new Map([
  ['.css', 'text/css; charset=utf-8'],
  ['.html', 'text/html; charset=utf-8'],
  ['.js', 'text/javascript; charset=utf-8'],
  ['.mjs', 'text/javascript; charset=utf-8'],
  ['.png', 'image/png'],
  ['.svg', 'image/svg+xml'],
  ['.wasm', 'application/wasm'],
  ['.webmanifest', 'application/manifest+json'],
]);

const SECURITY_HEADERS = {
  'Content-Security-Policy': `${CONTENT_POLICY}; frame-ancestors 'none'`,
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
};

interface StaticFile {
  readonly body: Buffer;
  readonly headers: Record<string, string>;
}

/** The app is small, so it is read once. A request then picks from a list, and can never name a path on the disk. */
export async function staticFiles(
  folder: string,
): Promise<(request: IncomingMessage, response: ServerResponse) => void> {
  const files = new Map<string, StaticFile>();
  await addFolder(files, folder, '/');

  return (request, response) => {
    const [path = ''] = (request.url ?? '').split('?');
    const file = files.get(path === '/' ? '/index.html' : path);
    const plain = { ...SECURITY_HEADERS, 'Content-Type': 'text/plain; charset=utf-8' };

    if (request.method !== 'GET' && request.method !== 'HEAD') {
      response.writeHead(405, { ...plain, Allow: 'GET, HEAD' }).end('Only GET and HEAD are allowed.\n');
    } else if (!file) {
      response.writeHead(404, plain).end('There is nothing at this address.\n');
    } else if (request.headers['if-none-match'] === file.headers.ETag) {
      response.writeHead(304, file.headers).end();
    } else {
      response.writeHead(200, { ...file.headers, 'Content-Length': file.body.length }).end(file.body);
    }
  };
}

async function addFolder(files: Map<string, StaticFile>, folder: string, prefix: string): Promise<void> {
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    if (entry.isDirectory()) {
      await addFolder(files, join(folder, entry.name), `${prefix}${entry.name}/`);
      continue;
    }

    const body = await readFile(join(folder, entry.name));
    const headers = {
      ...SECURITY_HEADERS,
      'Content-Type': TYPES.get(extname(entry.name)) ?? 'application/octet-stream',
      // The build puts a hash in the name of each file in this folder.
      'Cache-Control': prefix === '/assets/' ? 'public, max-age=31536000, immutable' : 'no-cache',
      ETag: `"${createHash('sha256').update(body).digest('base64url')}"`,
    };

    files.set(prefix + entry.name, { body, headers });
  }
}
