import { type Naming, printSql } from './naming.ts';
import { qualify, toLiteral } from '../drizzle/sqlText.ts';
import type { Column } from './tables.ts';
import { bracketsOf, insertDefaultOf } from '../drizzle/columns.ts';
import type { ColumnObject, SequenceOptions } from '../drizzle/objects.ts';
import { driverValue, isSql } from '../drizzle/values.ts';

export function fromDrizzleColumn(key: string, column: ColumnObject, naming: Naming): Column {
  return {
    key,
    name: naming(column.name),
    type: typeOf(column),
    notNull: column.notNull,
    defaultClause: defaultClauseOf(column, naming),
    toSql(given) {
      // Postgres knows nothing of `$defaultFn`, so a seed gets it here.
      const fallback = insertDefaultOf(column);
      const value = given === undefined && fallback ? fallback() : given;
      return value === undefined ? 'DEFAULT' : valueSql(column, value, naming);
    },
  };
}

export function sequenceClauses(options: SequenceOptions = {}): string {
  const { startWith, increment = 1, minValue, maxValue } = options;
  const clauses = {
    START: startWith,
    INCREMENT: increment,
    MINVALUE: minValue,
    MAXVALUE: maxValue,
  };
  return Object.entries(clauses)
    .flatMap(([clause, value]) => (value === undefined ? [] : [`${clause} ${value}`]))
    .join(' ');
}

function typeOf(column: ColumnObject): string {
  if (column.baseColumn) return `${typeOf(column.baseColumn)}[]`;
  const type = column.enum
    ? qualify(column.enum.schema, column.enum.enumName)
    : column.getSQLType();
  return type + '[]'.repeat(bracketsOf(column));
}

function defaultClauseOf(column: ColumnObject, naming: Naming): string | undefined {
  const { generated, generatedIdentity: identity } = column;
  if (identity) {
    const when = identity.type === 'always' ? 'ALWAYS' : 'BY DEFAULT';
    return `GENERATED ${when} AS IDENTITY (${sequenceClauses(identity.sequenceOptions)})`;
  }
  if (generated) {
    const formula = typeof generated.as === 'function' ? generated.as() : generated.as;
    const text = isSql(formula) ? printSql(formula, naming) : String(formula);
    return `GENERATED ALWAYS AS (${text}) STORED`;
  }
  if (column.default === undefined) return undefined;
  return `DEFAULT ${valueSql(column, column.default, naming)}`;
}

function valueSql(column: ColumnObject, value: unknown, naming: Naming): string {
  const encoded = driverValue(column, value);
  return isSql(encoded) ? `(${printSql(encoded, naming)})` : toLiteral(encoded);
}
