// zero-cache with all of its workers in one process, and on the loopback interface only.
import module from 'node:module';
import net from 'node:net';
import { runZeroCache } from '../../../runtime/zero/cache/runZeroCache.ts';
import type { Untyped } from '../../../runtime/zero/untyped.ts';
import { requireGateKey } from './requireGateKey.ts';

const { PROJECT, GATE_KEY, ZERO_PORT } = process.env;
module.enableCompileCache?.();
process.stdin.on('close', () => process.kill(process.pid, 'SIGKILL')).resume();

// zero-cache listens on every interface, and has no option to change that.
const { listen } = net.Server.prototype;
net.Server.prototype.listen = function (this: net.Server, first: Untyped, ...rest: unknown[]) {
  const address = first?.port === undefined ? first : { ...first, host: '127.0.0.1' };
  if (GATE_KEY) requireGateKey(this, GATE_KEY);
  if (String(first?.port) === ZERO_PORT) this.once('listening', () => console.log('Serving.'));
  return Reflect.apply(listen, this, [address, ...rest]);
};

await runZeroCache(PROJECT!, { cachesQueries: !GATE_KEY });
process.exit();
