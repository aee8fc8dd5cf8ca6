import { qualify, quoteName, quoteText } from '../../../../runtime/drizzle/sqlText.ts';
import { type Kind, type Part, type Parts, sqlNameOf, tableKeyOf } from '../catalog/parts.ts';
import { compare, type Goal } from './compare.ts';
import {
  advanceSequence,
  alterColumn,
  columnDefinition,
  createAttachment,
  dropAttachment,
  isAttachment,
  type Step,
} from './partSql.ts';

/** The statements that bring the `existing` parts to the goal, in an order that Postgres takes. */
export function stepsTo(existing: Parts, goal: Goal): Step[] {
  const { dropped, created, altered } = compare(existing, goal);
  const ofKind = (kind: Kind, parts: Part[]): Part[] => parts.filter((it) => it.kind === kind);
  const each = (parts: Part[], sql: (part: Part) => string | string[]): Step[] =>
    parts.flatMap((part) => [sql(part)].flat().map((it) => ({ part, sql: it })));
  const alter = (part: Part): string => `ALTER TABLE ${sqlNameOf(part)}`;
  const newColumns = new Map<string, Part[]>(ofKind('table', created).map(({ key }) => [key, []]));
  for (const it of ofKind('column', created)) newColumns.get(tableKeyOf(it))?.push(it);
  const columnsOf = (table: Part): Part[] => newColumns.get(table.key)!;
  /** A column whose table is dropped or created needs no statement of its own. */
  const loneColumns = (parts: Part[]): Part[] => {
    const keys = new Set(parts.map(({ key }) => key));
    return inOrder(ofKind('column', parts).filter((it) => !keys.has(tableKeyOf(it))));
  };

  const changed = altered.map(({ to }) => to);
  const columnSteps = altered
    .filter(({ to }) => to.column)
    .map(({ from, to, hasNewType }) => alterColumn(from, to, hasNewType));
  const replacedEnums = ofKind('enum', changed);
  const oldName = (part: Part): string => `_zerogen_old_${replacedEnums.indexOf(part)}`;
  const newSchemas = new Map(created.map((it) => [it.schema, it]));
  for (const { schema } of existing.values()) newSchemas.delete(schema);
  newSchemas.delete('public');

  const steps = [
    ...each(inOrder(dropped.filter(isAttachment)).reverse(), dropAttachment),
    ...columnSteps.flatMap(([shed]) => shed),
    ...each(
      loneColumns(dropped).reverse(),
      (it) => `${alter(it)} DROP COLUMN ${quoteName(it.name)}`,
    ),
    ...each(ofKind('table', dropped), (it) => `DROP TABLE ${sqlNameOf(it)}`),
    ...each(ofKind('sequence', dropped), (it) => `DROP SEQUENCE IF EXISTS ${sqlNameOf(it)}`),

    ...each(
      [...newSchemas.values()],
      (it) => `CREATE SCHEMA IF NOT EXISTS ${quoteName(it.schema)}`,
    ),
    // Postgres can neither remove nor move a label, so columns are moved to a new enum.
    ...each(replacedEnums, (it) => `ALTER TYPE ${sqlNameOf(it)} RENAME TO ${oldName(it)}`),
    ...each(
      [...replacedEnums, ...ofKind('enum', created)],
      (it) => `CREATE TYPE ${sqlNameOf(it)} AS ENUM (${it.labels!.map(quoteText).join(', ')})`,
    ),
    ...each(
      ofKind('sequence', created),
      (it) => `CREATE SEQUENCE ${sqlNameOf(it)} ${it.definition}`,
    ),
    ...each(
      ofKind('sequence', changed),
      (it) => `ALTER SEQUENCE ${sqlNameOf(it)} ${it.definition}`,
    ).map((it) => ({ ...it, otherwise: `${it.sql} RESTART` })),
    ...columnSteps.flatMap(([, takeOn]) => takeOn),
    ...each(loneColumns(created), (it) => `${alter(it)} ADD COLUMN ${columnDefinition(it)}`),
    ...each(replacedEnums, (it) => `DROP TYPE ${qualify(it.schema, oldName(it))}`),
    ...each(ofKind('enum', dropped), (it) => `DROP TYPE ${sqlNameOf(it)}`),
    ...each(
      ofKind('table', created),
      (it) => `CREATE TABLE ${sqlNameOf(it)} (${columnsOf(it).map(columnDefinition).join(', ')})`,
    ),
    ...each(ofKind('sequence', created), (it) => ownSequence(it, existing)),
    ...each(inOrder(created.filter(isAttachment)), createAttachment),
  ];
  const returning = new Set(created.filter(({ key }) => !goal.wanted.has(key)));
  return steps.map((it) => ({ ...it, restores: returning.has(it.part) }));
}

function ownSequence(part: Part, existing: Parts): string[] {
  if (!part.detail) return [];
  const table = qualify(part.schema, part.table);
  const own = `ALTER SEQUENCE ${sqlNameOf(part)} OWNED BY ${table}.${quoteName(part.detail)}`;
  return existing.has(tableKeyOf(part)) ? [own, advanceSequence(table, part.detail)] : [own];
}

/** Each after those that it needs. Foreign keys come last, as they take whichever key is there. */
function inOrder(parts: Part[]): Part[] {
  const open = new Map(parts.map((it) => [it.key, it]));
  const ordered: Part[] = [];
  const add = (key: string): void => {
    const part = open.get(key);
    if (!open.delete(key)) return;
    part!.needs.forEach(add);
    ordered.push(part!);
  };
  const isForeignKey = (it: Part): number => Number(it.definition.startsWith('FOREIGN KEY'));
  for (const { key } of parts.toSorted((a, b) => isForeignKey(a) - isForeignKey(b))) add(key);
  return ordered;
}
