import { type Command, InvalidArgumentError, Option } from 'commander';

const DEFAULT_PORT = 8437;
const DEFAULT_QUOTA = '20GB';

export interface ServeFlags {
  readonly port: number;
  readonly host?: string;
  readonly data?: string;
  readonly store?: string;
  readonly token?: string;
  readonly trustLocal?: boolean;
  readonly quota: number;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly redis?: string;
  readonly ice?: string[];
  readonly turnSecret?: string;
  readonly relay: boolean;
}

export function defineServe(command: Command): void {
  command
    .description('Serve the app, introduce devices to each other, and keep encrypted copies of vaults.')
    .addOption(
      new Option('--port <number>', 'the port to listen on; 0 picks a free one')
        .env('PORT')
        .default(DEFAULT_PORT)
        .argParser(parsePort),
    )
    .option('--host <address>', 'the address to listen on (default: this computer alone)')
    .option('--tls-cert <file>', 'serve HTTPS with this PEM certificate chain; SIGHUP reads it again')
    .option('--tls-key <file>', "the certificate's private key")
    .option('--data <folder>', 'keep vaults in this folder')
    .option('--store <s3://bucket>', 'keep vaults in this bucket instead, by the AWS_ variables')
    .addOption(
      new Option('--token <text>', 'what admits a vault (default: made once, and kept with --data)').env(
        'HOLDFAST_TOKEN',
      ),
    )
    .option('--trust-local', 'with no --token, let the app at localhost admit vaults without one')
    .addOption(
      new Option('--quota <size>', 'the most that one vault may store')
        .default(parseSize(DEFAULT_QUOTA), DEFAULT_QUOTA)
        .argParser(parseSize),
    )
    .addOption(
      new Option('--redis <url>', 'share signalling with other servers through Redis')
        .env('HOLDFAST_REDIS')
        .argParser(parseRedis),
    )
    .option('--ice <url>', 'hand out this STUN or TURN server; can be repeated', parseIce)
    .addOption(new Option('--turn-secret <text>', "the TURN server's shared secret").env('HOLDFAST_TURN_SECRET'))
    .option('--no-relay', 'do not forward between devices that cannot connect directly')
    .action(async (flags: ServeFlags) => (await import('./serve.ts')).serve(flags));
}

function parsePort(text: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65_535) {
    throw new InvalidArgumentError('A port is a number from 0 to 65535.');
  }

  return Number(text);
}

function parseSize(text: string): number {
  const [, number, prefix = '', binary] = /^(\d+(?:\.\d+)?) ?([kmgt])?(i)?b?$/i.exec(text.trim()) ?? [];
  if (number === undefined) {
    throw new InvalidArgumentError('A size looks like 500MB or 20GB.');
  }

  return Math.round(Number(number) * (binary ? 1024 : 1000) ** (prefix ? 'kmgt'.indexOf(prefix.toLowerCase()) + 1 : 0));
}

function parseIce(text: string, earlier: string[] = []): string[] {
  if (!/^(stun|turn)s?:[^\s/]+$/.test(text)) {
    throw new InvalidArgumentError('It looks like stun:example.org:3478 or turn:example.org:3478.');
  }

  return [...earlier, text];
}

function parseRedis(text: string): string {
  if (!/^rediss?:\/\//.test(text) || !URL.canParse(text)) {
    throw new InvalidArgumentError('It looks like redis://example.org:6379.');
  }

  return text;
}
