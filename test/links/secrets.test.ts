import { generateKeyPairSync } from 'node:crypto';
import { entropyToMnemonic } from '@scure/bip39';
import { wordlist } from '@scure/bip39/wordlists/english.js';
import { expect, it } from 'vitest';
import { findSecrets } from '../../src/index.ts';
import { LIMITS } from '../../src/limits/index.ts';
import { fill, newVault, noise } from '../support/devices.ts';

const { privateKey, publicKey } = generateKeyPairSync('ed25519');
const PRIVATE = privateKey.export({ type: 'pkcs8', format: 'pem' });

const SECRETS = {
  '/app/.env': ['A=1', 'environment file'],
  '/app/.env.production': ['A=1', 'environment file'],
  '/app/aws.ini': [`key = AKIA${'Q7'.repeat(8)}`, 'access token'],
  '/app/ci.yml': [`${'# padding\n'.repeat(1000)}use: ghp_${'aB3'.repeat(12)}\n`, 'access token'],
  '/app/config.json': [`{ "api_key": "${'k9'.repeat(12)}" }`, 'password'],
  '/app/db.txt': ['postgres://app:s3cr3t-w0rd@db.example/app', 'password'],
  '/keys/id_ed25519': [noise(100), 'private key'],
  '/keys/kit.txt': [
    entropyToMnemonic(noise(32), wordlist)
      .split(' ')
      .map((word, n) => `${n + 1}. ${word}\n`)
      .join(''),
    'recovery words',
  ],
  '/keys/notes.txt': [Buffer.from(`\ufeffMine:\n${PRIVATE}`, 'utf16le'), 'private key'],
};

const HARMLESS = {
  '/app/.env.example': 'API_KEY=your-key-here\nDB=postgres://user:password@localhost/app',
  '/app/login.js': 'const password = readPasswordFromPrompt();\nconst token = response.headers.authorization;',
  '/app/environment.md': 'Choose a long password: it is the only secret.',
  '/keys/id_ed25519.pub': publicKey.export({ type: 'spki', format: 'pem' }),
  '/photo.jpg': noise(2 * LIMITS.secretFileBytes),
};

it('finds what looks like a secret, by name or by content, in what is shared and nowhere else', async () => {
  const { vault } = await newVault();
  const version = await fill(vault, {
    ...HARMLESS,
    ...Object.fromEntries(Object.entries(SECRETS).map(([path, [content]]) => [path, content])),
  });
  expect(await findSecrets(vault, '/')).toEqual({
    found: Object.entries(SECRETS).map(([path, [, kind]]) => ({ path, kind })),
    unread: 0,
  });

  await vault.remove('/keys/notes.txt');
  await vault.remove('/keys/kit.txt');
  await vault.writeFile('/keys/log.txt', 'token='.repeat(LIMITS.secretFileBytes));
  expect(await findSecrets(vault, '/keys')).toEqual({
    found: [{ path: '/keys/id_ed25519', kind: 'private key' }],
    unread: 1,
  });
  expect((await findSecrets(vault, '/keys/notes.txt', { at: version })).found).toHaveLength(1);
});
