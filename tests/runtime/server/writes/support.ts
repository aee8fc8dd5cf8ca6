/** A Zero table from each column's type, with an `id` for its key unless `primaryKey` is given. */
export function tableOf(name: string, types: Record<string, string>, primaryKey = ['id']) {
  const column = (key: string) => {
    const serverName = key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
    return [key, { type: types[key], optional: !primaryKey.includes(key), serverName }];
  };
  return { name, columns: Object.fromEntries(Object.keys(types).map(column)), primaryKey };
}

export function schemaOf(...tables: ReturnType<typeof tableOf>[]): any {
  return { tables: Object.fromEntries(tables.map((it) => [it.name, it])), relationships: {} };
}

/** Options for a server on which everyone may do everything. */
export function openServer(schema: any, hasPolicies: unknown) {
  const all = { read: true, insert: true, update: true, delete: true };
  const policies = Object.fromEntries(Object.keys(schema.tables).map((name) => [name, all]));
  return { schema, policies: hasPolicies ? policies : undefined };
}

/** The mutation `x.write`, which takes a table, an operation and a row. */
export const x = { write: ({ tx }, [table, operation, row]) => tx.mutate[table][operation](row) };
