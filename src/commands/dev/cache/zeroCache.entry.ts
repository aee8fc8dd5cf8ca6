// zero-cache with all of its workers in one process, and on the loopback interface only.
import module from 'node:module';
import { runZeroCache } from '../../../runtime/zero/cache/runZeroCache.ts';
import { requireGateKey } from './requireGateKey.ts';

const { PROJECT, GATE_KEY } = process.env;
module.enableCompileCache?.();
process.stdin.on('close', () => process.kill(process.pid, 'SIGKILL')).resume();

await runZeroCache(PROJECT!, {
  cachesQueries: !GATE_KEY,
  onServer: (server) => GATE_KEY && requireGateKey(server, GATE_KEY),
  onReady: () => console.log('Serving.'),
});
process.exit();
