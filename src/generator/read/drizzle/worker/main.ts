import { parentPort, workerData } from 'node:worker_threads';
import type { Plugin } from '../../../../model/plugin.ts';
import { confine } from './confine.ts';
import { describeConfig, findConfig, isMarkedConfig } from './describeConfig.ts';
import { describeKitConfig } from './describeKitConfig.ts';
import { describeSchema } from './describeSchema.ts';
import { describeZeroSchema } from './describeZeroSchema.ts';
import { type Loaded, LoadError, type Reply, type Request, type Tasks } from './protocol.ts';
import { type Exported, runScript } from './runScript.ts';
import { Surroundings } from './surroundings.ts';

const port = parentPort!;
const send = (reply: Reply): void => port.postMessage(reply);
const plugins: Plugin[] = [];
let muted = false;

confine((output) => muted || send({ output }));
const surroundings = new Surroundings(workerData.cwd);
const envText = (): string => JSON.stringify(process.env);
let envBeforeKit: string | undefined;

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

  async loadZeroSchema(script) {
    const [module] = await runScript(script);
    return { schema: describeZeroSchema(module!) };
  },

  async loadKitConfig(script) {
    envBeforeKit ??= envText();
    const [module] = await runScript(script);
    const values = await describeKitConfig(module!, Boolean(script.isGuarded));
    return { ...values, setsEnv: envText() !== envBeforeKit };
  },

  async runPlugin({ index, project }) {
    return plugins[index]!.files(project);
  },
};

let running = 0;

port.on('message', async ({ id, task, input }: Request) => {
  // With the port unreferenced, an `await` that can never finish ends the thread, which is noticed.
  if (running++ === 0) port.unref();
  muted = Boolean(Object(input).quiet);
  surroundings.countsLooks = task === 'loadKitConfig';
  // drizzle-kit, whose working directory this may be, runs no config of ours.
  process.chdir(task === 'loadConfig' || task === 'runPlugin' ? workerData.root : workerData.cwd);
  try {
    const result = await tasks[task](input as never);
    send({ id, result, usage: surroundings.takeUsage() });
  } catch (error) {
    const { message = error, stack = '' } = Object(error);
    const details = error instanceof LoadError && error.details;
    const failure = { message: String(message), stack: String(stack), ...details };
    send({ id, failure, usage: surroundings.takeUsage() });
  }
  if (--running === 0) port.ref();
});
