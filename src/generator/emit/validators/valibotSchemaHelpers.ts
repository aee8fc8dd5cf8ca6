type Use = (name: SchemaHelperName) => string;

export type SchemaHelperName =
  'Verdict' | 'runSchema' | 'bySchema' | 'rounds' | 'byAsyncSchema' | 'awaited' | 'checked';

/** What a generated file declares to run the app's own schemas. */
export const SCHEMA_HELPERS: Record<SchemaHelperName, (use: Use) => string> = {
  Verdict: (use) => `
type ${use('Verdict')} = {
  value?: unknown;
  issues?: readonly { message: string; path?: readonly (PropertyKey | { key: unknown })[] }[];
};`,

  runSchema: (use) => `
/** Runs a Standard Schema. One of valibot's is also told whether to stop at its first issue. */
function ${use('runSchema')}(schema: unknown, value: unknown, config: object) {
  const own = schema as {
    '~run'?(dataset: object, config: object): ${use('Verdict')} | Promise<${use('Verdict')}>;
    '~standard': { validate(value: unknown): ${use('Verdict')} | Promise<${use('Verdict')}> };
  };
  return own['~run']?.({ value }, config) ?? own['~standard'].validate(value);
}`,

  bySchema: (use) => `
/** The schema is loaded when it is first used, as its file may import this one. */
function ${use('bySchema')}(load: () => unknown) {
  let schema: unknown;
  return (value: unknown, config: object): ${use('Verdict')} => {
    const verdict = ${use('runSchema')}((schema ??= load()), value, config);
    if (!(verdict instanceof Promise)) return verdict;
    verdict.catch(() => {});
    throw new TypeError("An argument's schema threw, or is async without an \`async\` function.");
  };
}`,

  rounds: (use) => `
const ${use('rounds')}: { verdicts: Map<unknown, Map<string, ${use('Verdict')}>>; pending: Promise<unknown>[] }[] = [];`,

  byAsyncSchema: (use) => `
/** Lets a value pass until its verdict is in. It is asked for only inside \`${use('awaited')}\`. */
function ${use('byAsyncSchema')}(load: () => unknown) {
  let schema: unknown;
  return (value: unknown, config: object): ${use('Verdict')} => {
    const round = ${use('rounds')}[0];
    if (!round) return { value };
    const verdicts = round.verdicts.get(load) ?? new Map<string, ${use('Verdict')}>();
    const key = JSON.stringify(value);
    if (!verdicts.has(key)) {
      round.verdicts.set(load, verdicts.set(key, { value }));
      const verdict = Promise.resolve().then(() => ${use('runSchema')}((schema ??= load()), value, config));
      round.pending.push(verdict.then((it) => verdicts.set(key, it)));
    }
    return verdicts.get(key)!;
  };
}`,

  awaited: (use) => `
/** Runs a validator again and again, until it has asked no async schema anything new. */
function ${use('awaited')}<I, O>(schema: v.GenericSchema<I, O>): v.GenericSchemaAsync<I, O> {
  return v.pipeAsync(
    v.custom<I>(() => true),
    v.rawTransformAsync(async ({ dataset, config, addIssue }) => {
      const verdicts = new Map();
      for (;;) {
        const pending: Promise<unknown>[] = [];
        let result;
        ${use('rounds')}.unshift({ verdicts, pending });
        try {
          result = v.safeParse(schema, dataset.value, config as v.Config<v.GenericIssue>);
        } finally {
          ${use('rounds')}.shift();
          await Promise.all(pending);
        }
        if (pending.length > 0) continue;
        for (const { message, path } of result.issues ?? []) addIssue({ message, path });
        return result.output as O;
      }
    }),
  );
}`,

  checked: (use) => `
/** A value whose type is inferred from a schema of the app's, which judges it once its type fits. */
function ${use('checked')}<I, O>(
  type: v.GenericSchema<I, O>,
  judge: (value: unknown, config: object) => ${use('Verdict')},
  side: 'input' | 'output',
  keys?: string[],
): v.GenericSchema<I, O> {
  const isSame = (a: unknown, b: unknown) => JSON.stringify(a) === JSON.stringify(b);
  const ownPart = (value: object) =>
    Object.fromEntries(Object.entries(value).filter(([key]) => keys!.includes(key)));
  return v.pipe(
    type,
    v.rawTransform(({ dataset: { value }, config, addIssue }) => {
      const given = keys ? ownPart(value as object) : value;
      const { issues, value: output } = judge(given, config);
      for (const { message, path = [] } of issues ?? []) {
        const steps = Array.from(path, (step) => {
          const key = typeof step === 'object' ? step.key : step;
          return { type: 'unknown', origin: 'value', input: undefined, key, value: undefined };
        });
        addIssue({ message, path: steps[0] && (steps as [v.UnknownPathItem]) });
        if (config.abortEarly) break;
      }
      if (issues || side === 'input' || isSame(output, given)) return value;
      // The caller may have parsed the value already, so a change must be safe to make twice.
      const again = judge(output, config);
      if (again.issues || !isSame(again.value, output)) return value;
      return (keys ? { ...value, ...(output as object) } : output) as O;
    }),
  );
}`,
};
