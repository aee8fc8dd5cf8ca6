// zero-cache with all of its workers in one process, and on the loopback interface only.
import module from 'node:module';
import net from 'node:net';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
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

// Otherwise each worker is a process group of its own, which loads all of Zero again.
process.env.SINGLE_PROCESS = '1';
const zero = module.createRequire(path.join(PROJECT!, 'index.js')).resolve('@rocicorp/zero');
const load = (file: string): Promise<Untyped> =>
  import(new URL(`../../${file}`, pathToFileURL(zero)).href);

if (GATE_KEY) {
  // It keeps the API's answer to a query for five seconds, and would miss a policy saved in them.
  const { TimedCache } = await load('shared/src/cache.js');
  TimedCache.prototype.set = () => {};
}
const { runWorker } = await load('zero-cache/src/server/runner/run-worker.js');
await runWorker(null, process.env);
process.exit();
