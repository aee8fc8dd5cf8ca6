import { timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

const LOOPBACK_NAMES = ['127.0.0.1', 'localhost'];

/** Why a request is refused, if it is. The studio acts as anyone, so only its own page may ask. */
export function refusalOf(request: IncomingMessage, url: URL, token: string): string | undefined {
  const { host, origin } = request.headers;
  // A name that an attacker points at 127.0.0.1 would make their page count as this origin.
  const hosts = LOOPBACK_NAMES.map((name) => new URL(`http://${name}:${request.socket.localPort}`));
  if (!hosts.some((it) => it.host === host)) {
    return 'The studio answers only as 127.0.0.1 or localhost, on its own port.';
  }
  // Browsers name the origin of everything but a GET.
  if (origin === undefined ? request.method !== 'GET' : origin !== `http://${host}`) {
    return 'The studio answers only its own page.';
  }
  if (!isSame(url.searchParams.get('token') ?? '', token)) {
    return 'The token is missing or old. Open the studio by the URL that `zerogen dev` printed.';
  }
  return undefined;
}

function isSame(given: string, token: string): boolean {
  const [a, b] = [Buffer.from(given), Buffer.from(token)];
  return a.length === b.length && timingSafeEqual(a, b);
}
