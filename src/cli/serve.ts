import { fileURLToPath } from 'node:url';
import { HoldfastError, messageOf } from '../errors/index.ts';
import { codeOf } from '../node/disk-errors.ts';
import { type RunningServer, startServer } from '../server/index.ts';
import type { ServeFlags } from './serve-flags.ts';
import { certificateOf, hostingOf } from './serve-options.ts';

/** From `dist/command/`. */
const APP_FOLDER = fileURLToPath(new URL('../app/', import.meta.url));

export async function serve(flags: ServeFlags): Promise<void> {
  const { port, host, redis: redisUrl, ice: urls = [], turnSecret, relay: relays } = flags;
  if (!turnSecret && urls.some((url) => url.startsWith('turn'))) {
    throw new HoldfastError('INVALID_ARGUMENT', 'A TURN server needs --turn-secret.');
  }

  const [tls, hosting] = [await certificateOf(flags), await hostingOf(flags)];
  const options = {
    appFolder: APP_FOLDER,
    port,
    host: host || undefined,
    tls,
    hosting,
    redisUrl,
    ice: { urls, turnSecret },
    relays,
  };
  const server = await startServer(options).catch((cause) => {
    throw new HoldfastError(/^ERR_O?SSL_/.test(codeOf(cause)) ? 'INVALID_ARGUMENT' : 'IO', explain(cause, port), {
      cause,
    });
  });

  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.once(signal, () => void server.close());
  }

  if (tls) {
    process.on('SIGHUP', () =>
      renew(server, flags).catch((error) => console.error(`The old certificate stays: ${messageOf(error)}`)),
    );
  }

  const lines = [
    `Holdfast is running at ${server.url}`,
    hosting && `It keeps encrypted copies in ${flags.store ?? flags.data}`,
    hosting && flags.token === undefined && `The token for adding it as a mirror is ${hosting.token}`,
  ];
  console.log(lines.filter(Boolean).join('\n'));
}

async function renew(server: RunningServer, flags: ServeFlags): Promise<void> {
  const tls = await certificateOf(flags);
  if (tls) {
    server.useCertificate(tls);
    console.log('The certificate was read again.');
  }
}

function explain(error: unknown, port: number): string {
  switch (codeOf(error).replace(/^ERR_O?SSL_.*/, 'TLS')) {
    case 'EADDRINUSE':
      return `Port ${port} is in use. Stop what is using it, or choose another with --port or PORT.`;
    case 'ENOENT':
      return 'The app has not been built. Run "npm run build" first.';
    case 'TLS':
      return 'The files of --tls-cert and --tls-key are not a PEM certificate and its key.';
    default:
      return `The server could not start: ${messageOf(error)}`;
  }
}
