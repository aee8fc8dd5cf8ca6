// zero-cache with all of its workers in one process, and on the loopback interface only.
import { createRequire } from 'node:module';
import net from 'node:net';
import path from 'node:path';
import { pathToFileURL } from 'node:url';

// zero-cache listens on every interface, and has no option to change that.
const { listen } = net.Server.prototype;
net.Server.prototype.listen = function (this: net.Server, first: any, ...rest: any[]) {
  const address = first?.port === undefined ? first : { ...first, host: '127.0.0.1' };
  return Reflect.apply(listen, this, [address, ...rest]);
};

// Otherwise each worker is a process group of its own, which loads all of Zero again.
process.env.SINGLE_PROCESS = '1';
const runner = '../../zero-cache/src/server/runner/run-worker.js';
const zero = createRequire(path.join(process.env.PROJECT, 'index.js')).resolve('@rocicorp/zero');
const { runWorker } = await import(new URL(runner, pathToFileURL(zero)).href);
await runWorker(null, process.env);
process.exit();
