import type { Argument, Operation } from './app.ts';
import type { Property, Shape } from './shape.ts';
import { unionOf, wireShape } from './shapes.ts';
import type { Column, Table } from './table.ts';

export const OPERATIONS: readonly Operation[] = ['insert', 'upsert', 'update', 'delete'];

export function isOperation(name: string): name is Operation {
  return OPERATIONS.some((operation) => operation === name);
}

/** What a generated insert, upsert, update or delete takes. The policy fills the columns in `set`. */
export function rowArgument(table: Table, operation: Operation, set: string[] = []): Argument {
  const properties = table.columns.flatMap((column): Property[] => {
    const isKey = table.primaryKey.includes(column.key);
    // Postgres refuses a value for a generated column, so one that a client sends is stripped.
    if (!isKey && (operation === 'delete' || column.generated)) return [];
    const mayBeLeftOut = operation === 'update' || column.optional || column.default !== undefined;
    const shape = column.nullable && !isKey ? orNull(column) : notNull(column);
    return [
      { name: column.key, shape, optional: set.includes(column.key) || (mayBeLeftOut && !isKey) },
    ];
  });
  return { shape: { kind: 'object', properties }, optional: false };
}

function orNull({ shape }: Column): Shape {
  return wireShape(shape).kind === 'json' ? shape : unionOf([shape, { kind: 'null' }]);
}

/** Zero writes a JSON column's null as SQL's null, which a NOT NULL column refuses. */
function notNull({ shape }: Column): Shape {
  if (wireShape(shape).kind !== 'json') return shape;
  const json: Shape = { kind: 'json' };
  const record: Shape = {
    kind: 'object',
    properties: [],
    indexes: [{ key: { kind: 'string' }, value: json }],
  };
  const scalars: Shape[] = [{ kind: 'string' }, { kind: 'number' }, { kind: 'boolean' }];
  return { kind: 'union', members: [...scalars, { kind: 'array', element: json }, record] };
}
