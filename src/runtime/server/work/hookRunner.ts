import { isDeepStrictEqual } from 'node:util';
import type { TableSchema } from '@rocicorp/zero';
import { enterScope, type Scope } from '../../core/base/scope.ts';
import type { Row } from '../../core/mutations/transaction.ts';
import { changeOf, type RowChange } from '../../zero/sql/rowChange.ts';
import type { Steps } from './steps.ts';
import type { AnyHook } from './writeHooks.ts';

/** How many hooks may run within each other. */
export const MAX_HOOK_DEPTH = 50;

/** Who wrote a row. */
export interface Writer {
  /** Unset if the calling code has lost it. */
  scope: Scope | undefined;
  /** What the hook gets as `tx`. */
  tx: object;
}

/** Runs the write hooks of one transaction. */
export class HookRunner {
  readonly #hooks: ReadonlyMap<string, AnyHook>;
  readonly #steps: Steps;
  readonly #markRollbackOnly: (error: unknown) => never;
  #written: Row | undefined;
  #held: (() => Promise<void>)[] | undefined;

  constructor(
    hooks: ReadonlyMap<string, AnyHook>,
    steps: Steps,
    markRollbackOnly: (error: unknown) => never,
  ) {
    this.#hooks = hooks;
    this.#steps = steps;
    this.#markRollbackOnly = markRollbackOnly;
  }

  has(table: string): boolean {
    return this.#hooks.has(table);
  }

  /** Takes the answer of each statement that writes a table with a hook. */
  note(written: Row | undefined): void {
    this.#written = written;
  }

  /**
   * Runs one `tx.mutate` write and then its hook, as one serialized step. A policy may try several
   * statements and undo all but the last, so the hook gets the last one's row.
   */
  async writeAndRun(table: TableSchema, write: () => Promise<void>, writer: Writer): Promise<void> {
    this.#written = undefined;
    await write();
    const written = this.#written as Row | undefined;
    const change = written && changeOf(written);
    if (!change || isDeepStrictEqual(change.row, change.old)) return;
    const run = (): Promise<void> =>
      this.#run(table.name, change, writer).catch(this.#markRollbackOnly);
    if (this.#held) this.#held.push(run);
    else await run();
  }

  /**
   * The older rules check a generated mutation after its write, and rows that a hook adds must not
   * make that check pass. So hooks are held back until `mutation` has ended. Call it within one
   * serialized step.
   */
  async runAfter<T>(mutation: () => Promise<T>): Promise<T> {
    const held: (() => Promise<void>)[] = [];
    this.#held = held;
    const result = await this.#steps.within([], mutation).finally(() => (this.#held = undefined));
    for (const run of held) await run();
    return result;
  }

  async #run(table: string, change: RowChange, { scope, tx }: Writer): Promise<void> {
    const { hookTables } = this.#steps;
    if (hookTables.length >= MAX_HOOK_DEPTH) throw tooDeep([...hookTables, table]);
    const hook = this.#hooks.get(table)!;
    const call = (): unknown => hook({ ...change, tx, auth: scope?.authData ?? null });
    await this.#steps.within([table], async () => (scope ? enterScope(scope, call) : call()));
  }
}

function tooDeep(tables: string[]): TypeError {
  return new TypeError(
    `Write hooks ran more than ${MAX_HOOK_DEPTH} deep, ending in ${tables.slice(-6).join(' > ')}. ` +
      'A hook that writes its own table must stop, such as by comparing `row` with `old`.',
  );
}
