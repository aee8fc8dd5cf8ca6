import net from 'node:net';
import { openPool } from '../../../runtime/server/database/pool.ts';
import type { Untyped } from '../../../runtime/zero/untyped.ts';

const POSTGRES_URLS = /\bpostgres(?:ql)?:\/\/[^\s'"`\\]+/g;

/** The codes that open a Postgres connection: protocol 3.x, and the request for TLS. */
const STARTUP_MAJOR = 3;
const TLS_REQUEST = 80_877_103;

/**
 * Keeps the app's code from every Postgres but `dev`'s, since it may hold production's address in
 * any form. A host that `code` or the environment names in a URL is not even dialled. Any other is
 * cut off before the first byte of Postgres's protocol.
 */
export function guardSockets(databaseURL: string, code: string): void {
  const { host, port, path, database } = openPool(databaseURL, {}).options;
  const own = new Set(path ? [path] : host.map((it, at) => addressOf(it, port[at])));
  const inCode = code.match(POSTGRES_URLS) ?? [];
  const dialled = new WeakMap<net.Socket, string>();
  const { connect, write } = net.Socket.prototype;

  net.Socket.prototype.connect = function (this: net.Socket, ...args: Untyped[]) {
    const address = targetOf(args);
    dialled.set(this, address);
    // The app may have loaded another `.env` since the start.
    const urls = [...inCode, ...(Object.values(process.env).join(' ').match(POSTGRES_URLS) ?? [])];
    if (own.has(address) || !urls.some((url) => names(url, address, own))) {
      return Reflect.apply(connect, this, args);
    }
    // As after a real attempt, writes wait and the error comes later.
    Reflect.set(this, 'connecting', true);
    setImmediate(() => this.destroy(refusal(address)));
    return this;
  };

  net.Socket.prototype.write = function (this: net.Socket, ...args: Untyped[]) {
    const opening = openingOf(args[0]);
    // A socket that never called `connect` is the TLS layer of one that did.
    const address = dialled.get(this);
    const isOther =
      opening && ((address && !own.has(address)) || (opening.database ?? database) !== database);
    if (!isOther) return Reflect.apply(write, this, args);
    this.destroy(refusal([address, opening.database].filter(Boolean).join('/')));
    return false;
  };

  // A server file may also start the app's HTTP server, whose port each new version would want.
  net.Server.prototype.listen = function (this: net.Server) {
    return this;
  };
}

function refusal(address: string): Error {
  return new Error(
    `Under \`zerogen dev\`, the app may use no Postgres but that of DATABASE_URL, and it tried ${address}.`,
  );
}

/** The address in the arguments of `Socket.connect`. */
function targetOf(args: Untyped[]): string {
  const [first, second] = args.flat();
  if (typeof first === 'object') return first.path || addressOf(first.host, first.port);
  return Number.isNaN(Number(first)) ? first : addressOf(second, first);
}

function addressOf(host: unknown, port: unknown): string {
  const name = typeof host === 'string' ? host.replace(/[[\]]/g, '').toLowerCase() : '';
  return `${['', 'localhost', '::1'].includes(name) ? '127.0.0.1' : name}:${port || 5432}`;
}

/** A remote host counts on every port, as some drivers reach it over WebSockets. */
function names(url: string, address: string, own: Set<string>): boolean {
  if (!URL.canParse(url)) return false;
  const { hostname, port } = new URL(url);
  const named = addressOf(hostname, port);
  const hostOf = (it: string): string => it.slice(0, it.lastIndexOf(':'));
  const isShared = [...own, '127.0.0.1:'].some((it) => hostOf(it) === hostOf(named));
  return isShared ? named === address : hostOf(named) === hostOf(address);
}

/** Set if these bytes open a Postgres connection. */
function openingOf(chunk: unknown): { database?: string | undefined } | undefined {
  if (!(chunk instanceof Uint8Array) || chunk.length < 8 || chunk[0] !== 0) return undefined;
  const bytes = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
  if (bytes.readUInt32BE(0) !== bytes.length) return undefined;
  if (bytes.readUInt32BE(4) === TLS_REQUEST) return {};
  if (bytes.readUInt16BE(4) !== STARTUP_MAJOR) return undefined;
  const words = bytes.toString('utf8', 8).split('\0');
  const valueOf = (name: string): string | undefined =>
    words.find((_, at) => at % 2 === 1 && words[at - 1] === name);
  return { database: valueOf('database') ?? valueOf('user') };
}
