import type { AnyZero } from './supervise.ts';
import type { Untyped } from './untyped.ts';

/** The reason in Zero's connection state while the socket is replaced. It is no outage. */
export const USER_CHANGED = 'New authData';

/** zero-cache reuses the API's answers for 5 s, as long as the token and the cookie are the same. */
const CACHED_MS = 5100;

/**
 * Gives an instance another context. With `needsSocket`, zero-cache asks the API about all of its
 * queries again. With an unchanged token, only a new socket does that. It also carries the newest
 * cookie.
 */
export type Reauthorize = (context: unknown, needsSocket: boolean) => void;

/** Takes the very options that the instance was made with. */
export function createReauthorize(zero: AnyZero, given: Untyped): Reauthorize {
  let { auth } = given;
  const { connection } = zero;
  const connect: Untyped = connection.connect.bind(connection);
  connection.connect = (options) => {
    if (options && 'auth' in options) auth = options.auth;
    return connect(options);
  };

  const replaceSocket = (): void => {
    const { name } = connection.state.current;
    if (name === 'needs-auth') connect();
    if (name !== 'connected' || !zero.userID) return;

    // Zero shows its socket only by sending on it, which it does at once for a token.
    const { prototype } = WebSocket;
    const { send } = prototype;
    const sockets: WebSocket[] = [];
    prototype.send = function (): void {
      sockets.push(this);
    };
    connect({ auth: auth || '-' });
    connect({ auth });
    prototype.send = send;

    // This is how zero-cache moves a client. After a plain close, Zero would wait for 5 s.
    const move = { kind: 'Rehome', origin: 'zeroCache', message: USER_CHANGED, maxBackoffMs: 0 };
    const data = JSON.stringify(['error', move]);
    try {
      sockets[0]?.dispatchEvent(new MessageEvent('message', { data }));
    } catch {
      // An older React Native has no `MessageEvent`.
      sockets[0]!.close();
    }
  };

  // The first socket may get old answers, so another follows. Changes meanwhile share that one.
  let socketsLeft = 0;
  const next = (): void => {
    replaceSocket();
    if (--socketsLeft > 0) (setTimeout(next, CACHED_MS) as Untyped).unref?.();
  };
  return (context, needsSocket) => {
    // Zero keeps its options, and reads their `context` for each query.
    given.context = context;
    if (!needsSocket) return;
    const isIdle = socketsLeft === 0;
    socketsLeft = 2;
    if (isIdle) next();
  };
}
