/** One server with 2,000 clients in rooms of two, each sending an offer's worth once a second. The floor only forwards. */

import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { alternate } from './rounds.ts';

const CLIENTS = 2000;
const SECONDS = 5;
const PADDING = 'x'.repeat(1500);

const FLOOR = `
  const rooms = new Map();
  const server = new (require('ws').WebSocketServer)({ host: '127.0.0.1', port: 0 }, () => console.log(':' + server.address().port + '/'));
  server.on('connection', (socket) => socket.on('message', (data) => {
    const { type, topic, topics } = JSON.parse(data);
    if (type === 'subscribe') rooms.set(topics[0], [socket, ...(rooms.get(topics[0]) ?? [])]);
    else if (type === 'ping') socket.send('{}');
    else rooms.get(topic).find((other) => other !== socket).send(data, { binary: false });
  }));`;

async function join(port, topic) {
  const socket = new WebSocket(`ws://127.0.0.1:${port}/signal`);
  await once(socket, 'open');
  socket.send(JSON.stringify({ type: 'subscribe', topics: [topic] }));
  socket.send(JSON.stringify({ type: 'ping' }));
  await once(socket, 'message');
  return { socket, topic };
}

async function load(args) {
  const server = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  const megabytes = () => Math.round((1024 * Number(execFileSync('ps', ['-o', 'rss=', '-p', server.pid]))) / 1e6);
  const [clients, delays] = [[], []];

  try {
    const [, port] = /:(\d+)\//.exec(await once(server.stdout, 'data'));
    const idleMegabytes = megabytes();
    while (clients.length < CLIENTS) {
      clients.push(await join(port, `room ${clients.length >> 1}`));
      clients.at(-1).socket.on('message', (data) => delays.push(performance.now() - JSON.parse(data).data.sent));
    }

    const [start, total] = [performance.now(), CLIENTS * SECONDS];
    for (let sent = 0; delays.length < total; await sleep(1)) {
      const seconds = (performance.now() - start) / 1000;
      assert(seconds < 4 * SECONDS, `Only ${delays.length} of ${total} messages arrived.`);

      for (; sent < Math.min(total, seconds * CLIENTS); sent++) {
        const { socket, topic } = clients[sent % CLIENTS];
        socket.send(JSON.stringify({ type: 'publish', topic, data: { sent: performance.now(), PADDING } }));
      }
    }

    delays.sort((left, right) => left - right);
    return { median: delays[total / 2], percentile99: delays[total * 0.99], idleMegabytes, megabytes: megabytes() };
  } finally {
    for (const { socket } of clients) {
      socket.terminate();
    }

    server.kill();
    await once(server, 'exit');
  }
}

export const signalling = {
  name: 'signalling',
  against: 'a server that only forwards',

  async measure() {
    const runs = { ours: [], theirs: [] };
    const timed = (list, args) => async () => list[list.push(await load(args)) - 1].median;
    const ours = timed(runs.ours, ['dist/command/holdfast.js', 'serve', '--port', '0']);
    return { ...(await alternate(3, ours, timed(runs.theirs, ['--eval', FLOOR]))), samples: runs };
  },
};
