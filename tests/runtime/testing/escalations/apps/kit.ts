import * as v from 'valibot';

const TYPES = { s: 'string', n: 'number', b: 'boolean' };

/**
 * A Zero schema from lines such as `'*id teamId>team note? rank:n'`: a star marks the key, and an
 * arrow gives the relationship `team` here and `members` there.
 */
export function schemaOf(lines) {
  const tables = {};
  const relationships = Object.fromEntries(Object.keys(lines).map((name) => [name, {}]));
  const link = (from, destSchema, to, cardinality) => [
    { sourceField: [from], destField: [to], destSchema, cardinality },
  ];
  for (const [name, line] of Object.entries(lines)) {
    const table = (tables[name] = { name, columns: {}, primaryKey: [] });
    for (const word of line.split(' ')) {
      const [, star, column, type = 's', target, optional] =
        /^(\*)?(\w+)(?::(\w))?(?:>(\w+))?(\?)?$/.exec(word);
      table.columns[column] = { type: TYPES[type], optional: !!optional };
      if (star) table.primaryKey.push(column);
      if (!target) continue;
      relationships[name][column.replace(/Id$/, '')] = link(column, target, 'id', 'one');
      relationships[target][`${name}s`] = link('id', name, column, 'many');
    }
  }
  return { tables, relationships };
}

/** What the generator writes for the four operations of a table. */
export function rowValidators({ columns, primaryKey }, special = {}) {
  const entries = Object.entries(columns).map(([name, { type, optional }]) => {
    const plain = special[name] ?? v[type]();
    return [name, optional ? v.nullish(plain) : plain];
  });
  const key = Object.fromEntries(entries.filter(([name]) => primaryKey.includes(name)));
  const row = v.object(Object.fromEntries(entries));
  const update = v.object({ ...v.partial(row).entries, ...key });
  return { insert: row, upsert: row, update, delete: v.object(key) };
}

/** Rows from lists of values, in the order of the table's columns. */
export function seedOf(schema, lists) {
  const toRows = ([table, rows]) => {
    const columns = Object.keys(schema.tables[table].columns);
    return [table, rows.map((row) => Object.fromEntries(row.map((it, at) => [columns[at], it])))];
  };
  return Object.fromEntries(Object.entries(lists).map(toRows));
}

/** Holds the one hole that an app has for the moment, so that all of them can share a database. */
export function switchboard(holes) {
  let planted;
  return {
    plant: (hole) => void (planted = hole),
    has(hole) {
      if (!Object.hasOwn(holes, hole)) throw new Error(`There is no hole "${hole}".`);
      return hole === planted;
    },
  };
}
