/** A MessagePort between two tabs. A BroadcastChannel cannot carry ports, so each one that is sent becomes a number. */

import { breakPort } from '../port-stream.ts';

/** How deep comlink puts a port: in an argument's wrapper, in the list of arguments. */
const PORT_DEPTH = 3;

interface Parcel {
  readonly to: number;
  readonly data: unknown;
  /** The keys that lead to each port in `data`, and its number. */
  readonly ports: readonly (readonly [path: string[], number: number])[];
}

export class Tunnel {
  /** What is posted here comes out of the other side's. */
  readonly port: MessagePort;

  readonly #channel: BroadcastChannel;
  readonly #ports = new Map<number, MessagePort>();
  readonly #sign: number;
  #count = 0;

  /** Both sides give the same name. They number their ports in opposite directions. */
  constructor(name: string, side: 'near' | 'far') {
    this.#channel = new BroadcastChannel(`${name} tunnel`);
    this.#sign = side === 'near' ? 1 : -1;
    this.port = this.#standIn(0);

    this.#channel.onmessage = ({ data: { to, data, ports } }: MessageEvent<Parcel>) => {
      const made = ports.map(([path, number]) => {
        const port = this.#standIn(number);
        put(data, path, port);
        return port;
      });

      this.#ports.get(to)?.postMessage(data, made);
    };
  }

  /** Streams that run through it fail, rather than wait for ever. */
  close(): void {
    this.#channel.close();
    for (const port of this.#ports.values()) {
      breakPort(port);
      port.onmessage = null;
    }

    this.#ports.clear();
  }

  #standIn(number: number): MessagePort {
    const { port1, port2 } = new MessageChannel();
    this.#carry(number, port1);
    return port2;
  }

  #carry(to: number, port: MessagePort): void {
    this.#ports.set(to, port);

    port.onmessage = ({ data, ports: sent }) => {
      const ports = (sent.length > 0 ? portsIn(data, []) : []).map(([path, inner]) => {
        const number = this.#sign * ++this.#count;
        this.#carry(number, inner);
        put(data, path, null);
        return [path, number] as const;
      });

      this.#channel.postMessage({ to, data, ports } satisfies Parcel);
    };
  }
}

function portsIn(value: unknown, path: string[]): [string[], MessagePort][] {
  if (value instanceof MessagePort) {
    return [[path, value]];
  }

  const isContainer = value instanceof Object && !ArrayBuffer.isView(value) && path.length < PORT_DEPTH;
  return isContainer ? Object.entries(value).flatMap(([key, inner]) => portsIn(inner, [...path, key])) : [];
}

function put(data: unknown, path: readonly string[], value: MessagePort | null): void {
  const parent = path.slice(0, -1).reduce((outer, key) => Reflect.get(Object(outer), key), data);
  Reflect.set(Object(parent), path.at(-1) ?? '', value);
}
