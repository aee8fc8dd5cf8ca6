import { Console } from 'node:console';
import { Writable } from 'node:stream';
import { TYPE_CALL, TYPE_METHOD } from './protocol.ts';

interface Builder {
  config?: { [TYPE_CALL]?: number };
  $type(): unknown;
}

/** Sets up this thread's globals for the user's code. They all end with the thread. */
export function confine(print: (text: string) => unknown): void {
  const output = new Writable({
    write(chunk, _encoding, done): void {
      print(String(chunk));
      done();
    },
  });
  globalThis.console = new Console(output);
  for (const stream of ['stdout', 'stderr']) {
    Object.defineProperty(process, stream, { value: output, configurable: true });
  }

  process.exit = (code) => {
    throw new Error(`process.exit(${code ?? ''}) was called.`);
  };
  // A connection that the schema opened may fail later, which does not change the tables.
  process.on('uncaughtException', () => {});
  process.on('unhandledRejection', () => {});
  // The user's own frame may lie under many of a library's.
  Error.stackTraceLimit = 100;

  // On every object, as a builder may come from any copy of Drizzle.
  Object.defineProperty(Object.prototype, TYPE_METHOD, {
    value(this: Builder, id: number): unknown {
      if (this.config) this.config[TYPE_CALL] = id;
      return this.$type();
    },
  });
}
