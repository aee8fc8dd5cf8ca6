import { parentPort, workerData } from 'node:worker_threads';
import type { Plugin } from '../../../../model/plugin.ts';
import { confine } from './confine.ts';
import { describeConfig, findConfig, isMarkedConfig } from './describeConfig.ts';
import { describeSchema } from './describeSchema.ts';
import type { Loaded, Reply, Request, Tasks } from './protocol.ts';
import { type Exported, runScript } from './runScript.ts';

const port = parentPort!;
const send = (reply: Reply): void => port.postMessage(reply);
const plugins: Plugin[] = [];
let muted = false;

confine(workerData.root, (output) => muted || send({ output }));

function loadedConfig(config: Exported | undefined): Loaded {
  if (!config) return {};
  const own = [config.value.plugins ?? []].flat() as Plugin[];
  plugins.push(...own);
  return describeConfig(config, own);
}

const tasks: Tasks = {
  async loadConfig(script) {
    const [module] = await runScript(script);
    return loadedConfig(findConfig(module!));
  },

  async loadSchema(script) {
    const modules = await runScript(script);
    const config = modules.length === 1 ? findConfig(modules[0]!) : undefined;
    return isMarkedConfig(config) ? loadedConfig(config) : { schema: describeSchema(modules) };
  },

  async loadKitConfig(script) {
    // What it says about missing credentials does not concern us.
    muted = true;
    const [module] = await runScript(script).finally(() => (muted = false));
    const config = await (module!.value.default ?? module!.value);
    const { schema, casing } = config as Record<string, unknown>;
    return { schema, casing };
  },

  async runPlugin({ index, project }) {
    return plugins[index]!.files(project);
  },
};

let running = 0;

port.on('message', async ({ id, task, input }: Request) => {
  // With the port not counting, an `await` that can never end stops the thread and is noticed.
  if (running++ === 0) port.unref();
  try {
    send({ id, result: await tasks[task](input as never) });
  } catch (error) {
    const { message = error, stack = '' } = Object(error);
    send({ id, failure: { message: String(message), stack: String(stack) } });
  }
  if (--running === 0) port.ref();
});
