import { once } from 'node:events';
import net from 'node:net';

export interface Proxy {
  url: string;
  /** How many connections have been cut. */
  cuts: number;
  /** While set, each new connection is reset. */
  isDown: boolean;
  /** How many connections have been reset so. */
  resets: number;
  /** Where new connections go, as after a change of a host's address. */
  upstream: string;
  cutAll(): void;
  /** Cuts the next connection to send `text`: before Postgres gets that, or in place of its answer. */
  cutAt(text: RegExp, when: 'before' | 'after'): void;
  stop(): void;
}

/** A network that fails on demand, in front of a Postgres on this machine. */
export async function startProxy(upstream: string): Promise<Proxy> {
  const url = new URL(upstream);
  const open = new Set<() => void>();
  const traps: { text: RegExp; when: string }[] = [];

  const server = net.createServer({ noDelay: true }, (client) => {
    if (proxy.isDown) {
      proxy.resets++;
      return void client.resetAndDestroy();
    }
    const port = Number(new URL(proxy.upstream).port);
    const database = net.connect({ port, host: '127.0.0.1', noDelay: true });
    const close = () => {
      open.delete(cut);
      client.destroySoon();
      database.destroy();
    };
    const cut = () => (proxy.cuts++, close());
    open.add(cut);
    let losesAnswer = false;
    client.on('data', (bytes) => {
      const found = traps.findIndex(({ text }) => text.test(bytes.toString('latin1')));
      const trap = found < 0 ? undefined : traps.splice(found, 1)[0];
      if (trap?.when === 'before') return cut();
      losesAnswer ||= trap !== undefined;
      database.write(bytes);
    });
    database.on('data', (bytes) => (losesAnswer ? cut() : client.write(bytes)));
    for (const socket of [client, database]) socket.on('error', close).on('close', close);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  url.port = String((server.address() as net.AddressInfo).port);

  const proxy: Proxy = {
    url: url.href,
    cuts: 0,
    isDown: false,
    resets: 0,
    upstream,
    cutAll: () => open.forEach((cut) => cut()),
    cutAt: (text, when) => void traps.push({ text, when }),
    stop: () => (server.close(), proxy.cutAll()),
  };
  return proxy;
}
