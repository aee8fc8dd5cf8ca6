import { isDeepStrictEqual } from 'node:util';
import { postgresTable } from '../../model/postgresColumn.ts';
import type { Shape } from '../../model/shape.ts';
import { mapChildren, type NamedShapes } from '../../model/shapes.ts';
import type { Hop } from '../../model/table.ts';
import { renamedColumnAdvice, widenedColumnAdvice } from './advice.ts';
import { breaking, type Change, compareNamed, misfitText, safe, type Verdict } from './change.ts';
import { Fit } from './fit.ts';
import type { ColumnEntry, Manifest, TableEntry } from './readManifest.ts';

export function compareTables(before: Manifest, after: Manifest): Change[] {
  const compareColumn = columnComparer(before.types, after.types);
  const tables = compareNamed(before.tables, after.tables, {
    kind: 'table',
    changed: compareTable,
    identities: [postgresTable, (table) => [...table.columns.keys()].sort()],
  });
  const members = [...before.tables].flatMap(([name, old]) => {
    const table = after.tables.get(name);
    if (!table) return [];
    return [
      ...compareNamed(old.columns, table.columns, {
        kind: 'column',
        prefix: `${name}.`,
        changed: compareColumn,
        adviceFor: (from, to) =>
          renamedColumnAdvice([name, table], from, to, needsValue(old, from[1], before)),
        identities: [(column) => column.serverName, (column) => [column.shape, column.nullable]],
      }),
      ...compareNamed(old.relations, table.relations, {
        kind: 'relation',
        prefix: `${name}.`,
        changed: (a, b) => differ('join', hopsText(a.hops), hopsText(b.hops)),
        identities: [({ hops }) => hopsText(hops)],
      }),
    ];
  });
  return [...tables, ...members];
}

function compareTable(before: TableEntry, after: TableEntry): Verdict[] {
  const keyOf = ({ primaryKey }: TableEntry): string => `(${primaryKey.join(', ')})`;
  return [
    ...differ('name in Postgres', postgresTable(before), postgresTable(after)),
    ...differ('primary key', keyOf(before), keyOf(after)),
    ...compareTree(before.tree, after.tree),
  ];
}

/** A tree that comes or goes shows as its relations and its table of links. */
function compareTree(before: TableEntry['tree'], after: TableEntry['tree']): Verdict[] {
  if (!before || !after) return [];
  const [was, is] = [before, after].map(
    ({ parent, stopAt }) => `\`${parent}\`${stopAt ? ` up to \`${stopAt}\`` : ''}`,
  );
  return was === is
    ? []
    : [safe(`was a tree by ${was} and is one by ${is}, so rows get other ancestors`)];
}

/** Clients read columns, so here the new values must fit the old type: the reverse of an argument. */
function columnComparer(
  oldTypes: NamedShapes,
  newTypes: NamedShapes,
): (before: ColumnEntry, after: ColumnEntry, name: string) => Verdict[] {
  const [oldPlain, newPlain] = [oldTypes, newTypes].map(
    (types) => new Map([...types].map(([name, shape]) => [name, withoutLimits(shape)])),
  );
  const oldReadsNew = new Fit(newPlain!, oldPlain!);
  const newReadsOld = new Fit(oldPlain!, newPlain!);

  const compareType = (before: ColumnEntry, after: ColumnEntry, name: string): Verdict[] => {
    if (before.zeroType !== after.zeroType) return differ('type', before.zeroType, after.zeroType);
    const [was, is] = [withoutLimits(before.shape), withoutLimits(after.shape)];
    const widened = oldReadsNew.misfit(is, was);
    const narrowed = newReadsOld.misfit(was, is);
    if (widened) {
      const message = `may hold values that old clients do not expect: ${misfitText(widened, 'after')}`;
      if (narrowed) return [breaking(message, 'split')];
      return [{ ...breaking(message, 'contract'), advice: widenedColumnAdvice(name) }];
    }
    if (narrowed) return [safe(`holds fewer values: ${misfitText(narrowed, 'before')}`)];
    return isDeepStrictEqual(before.shape, after.shape) || before.shape.kind === 'ref'
      ? []
      : [safe('changed in a way that readers do not notice')];
  };
  return (before, after, name) => [
    ...differ('name in Postgres', before.serverName, after.serverName),
    ...compareType(before, after, name),
    ...compareNull(before, after, name),
  ];
}

function compareNull(before: ColumnEntry, after: ColumnEntry, name: string): Verdict[] {
  if (Boolean(before.nullable) === Boolean(after.nullable)) return [];
  if (before.nullable) return [safe('can no longer be null')];
  // A client whose schema called the column optional has always had to expect null.
  if (before.optional) return [safe('can now be null')];
  return [{ ...breaking('can now be null', 'contract'), advice: widenedColumnAdvice(name) }];
}

/** A reader's types know nothing of lengths and ranges. The mutations' arguments answer for those. */
function withoutLimits(shape: Shape): Shape {
  if (shape.kind === 'number') return { kind: 'number' };
  if (shape.kind === 'string') {
    return { kind: 'string', ...(shape.casing && { casing: shape.casing }) };
  }
  if (shape.kind === 'array') return { kind: 'array', element: withoutLimits(shape.element) };
  return shape.kind === 'template' ? shape : mapChildren(shape, withoutLimits);
}

function differ(what: string, before: string, after: string): Verdict[] {
  if (before === after) return [];
  return [breaking(`changed its ${what} from ${before} to ${after}`, 'split')];
}

function needsValue(table: TableEntry, column: ColumnEntry, { postgres }: Manifest): boolean {
  const stored = postgres?.find(
    (it) => it.table === postgresTable(table) && it.column === column.serverName,
  );
  return stored ? Boolean(stored.required) : !column.nullable && !column.optional;
}

function hopsText(hops: readonly Hop[]): string {
  return hops
    .map(
      ({ sourceField, cardinality, destTable, destField }) =>
        `(${sourceField.join(', ')}) = ${cardinality} ${destTable}(${destField.join(', ')})`,
    )
    .join(', ');
}
