import { looksLikeRank } from '../../../names/nameHints.ts';
import { commonServerValues } from '../../../core/rules/policies.ts';
import { foreignKeysOf } from '../../../server/policies/foreignKeys.ts';
import { refersTo, type Row, type StoredRow } from '../../state/rows.ts';
import type { Knows } from './secrets.ts';
import type { Rights } from './rights.ts';
import {
  argsOf,
  asOwn,
  bareChoices,
  type Choice,
  choiceFrom,
  distinctCalls,
  mixtures,
  variations,
} from './choices.ts';
import { distinct, interleave, shuffle } from '../context/lists.ts';
import { mentions } from '../context/names.ts';
import { isKeyColumn, type ArgumentField, fieldsOf, type UserView } from './fields.ts';
import type { Target } from './targets.ts';
import { attempt, type Trial } from '../context/trial.ts';
import type { SearchContext } from '../context/types.ts';

const MAX_OTHER_PEOPLE = 2;
const READS_OR_WRITES_TABLE = /\b(FROM|UPDATE|INTO)\s+(?!pg_)/i;

type Caller = UserView & { atStart: Rights };

/** One mutation, as one user has tried it from the start. */
export interface Explored {
  target: Target;
  fields: ArgumentField[];
  tried: { choice: Choice; trial: Trial }[];
  /** Whether a bound left calls untried. */
  isCut: boolean;
}

/** `run` makes a call from the start, and judges it. */
export async function explore(
  context: SearchContext,
  access: Caller,
  given: Target,
  run: (args: unknown) => Promise<Trial>,
  knows: Knows = () => true,
): Promise<Explored> {
  const { maxCalls, seed } = context;
  const target = given.plain ? given : await withTablesFromSql(context, access, given);
  const fields = narrowed(
    context,
    access,
    target,
    (await fieldsOf(context, access, target)).map((field) => withFewerValues(target, field)),
  );
  const explored: Explored = { target, fields, tried: [], isCut: false };
  const seen = new Set<string | undefined>();
  const tryAll = async (choices: Choice[], max: number): Promise<void> => {
    for (const choice of choices) {
      const args = argsOf(target, choice);
      if (access.auth === null && rejectsWithoutReading(explored)) return;
      if (seen.has(JSON.stringify(args)) || !knows(choice)) continue;
      if (breaksForeignKey(context, target, args)) continue;
      if (explored.tried.length >= max) {
        explored.isCut ||= max === maxCalls;
        return;
      }
      seen.add(JSON.stringify(args));
      if ((await target.check(args)).length > 0) continue;
      explored.tried.push({ choice, trial: await run(args) });
    }
  };

  const bare = distinctCalls(target, initialChoices(context, access, target, fields));
  await tryAll(bare, Math.ceil(maxCalls / 2));
  const choicesThat = (wereRefused: boolean): Choice[] =>
    explored.tried.filter(({ trial }) => !!trial.refusal === wereRefused).map((it) => it.choice);
  const [accepted, refused] = [choicesThat(false), choicesThat(true)];
  const decisive = fields.filter(({ isDecisive }) => isDecisive);
  const ruled = access.rules.columns.get(target.plain?.table ?? '');
  const mayChangeOutcome = target.plain
    ? decisive.filter(({ name }) => ruled?.has(name))
    : decisive;
  // A column that no rule reads has the same effect in every generated insert, so it is varied only
  // once.
  const varied = accepted.map((choice, at) =>
    variations(choice, at > 0 && target.plain?.operation === 'insert' ? mayChangeOutcome : fields),
  );
  const retried = refused.map((choice, at) =>
    variations(choice, at === 0 && accepted.length === 0 ? fields : mayChangeOutcome),
  );
  const mixed = (accepted.length > 0 ? accepted : refused).slice(0, 2);
  const later = [bare, interleave(retried), mixed.flatMap((it) => mixtures(it, fields, seed))];
  await tryAll(interleave([interleave(varied), interleave(later)]), maxCalls);
  return explored;
}

/** Most combinations for a foreign key of several columns name no row, so Postgres would refuse them. */
function breaksForeignKey(
  { store, start }: SearchContext,
  { plain }: Target,
  args: unknown,
): boolean {
  if (!plain || plain.operation === 'delete') return false;
  const { foreignKeys } = store.tables.get(plain.table)!;
  const row = args as Row;
  return foreignKeys.some(
    (key) =>
      key.columns.length > 1 &&
      key.columns.every((column) => (row?.[column] ?? null) !== null) &&
      !start.rows.get(key.table)!.some(({ values }) => refersTo(row, key, values)),
  );
}

/** Whether it refuses before it looks at any row, as one does that wants a user and has none. */
function rejectsWithoutReading({ tried }: Explored): boolean {
  return (
    tried.length >= 4 &&
    tried.every(({ trial }) => trial.refusal && !READS_OR_WRITES_TABLE.test(trial.sql))
  );
}

/** A mutation's name may not tell which rows it is about, but its statements do. */
async function withTablesFromSql(
  context: SearchContext,
  access: Caller,
  target: Target,
): Promise<Target> {
  let sql = '';
  for (const choice of bareChoices(await fieldsOf(context, access, target), 3)) {
    const step = { name: target.name, args: argsOf(target, choice) };
    sql ||=
      (await attempt(context, access.auth, context.start, step)).sql
        .split('\n')
        .find((line) => READS_OR_WRITES_TABLE.test(line)) ?? '';
  }
  const met = [...context.store.tables.values()].filter(({ bareName }) => mentions(sql, bareName));
  const tables = distinct([...target.tables, ...met.map(({ name }) => name)]);
  return { ...target, tables };
}

/**
 * Cuts the values to try: a few other users, and for a generated mutation one value of a column
 * that no rule reads.
 */
function withFewerValues({ plain }: Target, field: ArgumentField): ArgumentField {
  const { values, own, fresh, isDecisive } = field;
  if (plain && !isDecisive && field.literals.length === 0 && typeof values[0] !== 'boolean') {
    return { ...field, values: values.slice(0, 1) };
  }
  const isPerson = own.length > 0 && !field.isUnknown && field.literals.length === 0;
  if (!isPerson || looksLikeRank(field.name)) return field;
  const others = values.filter((it) => it !== null && !own.includes(it) && it !== fresh[0]);
  const spare = others.slice(MAX_OTHER_PEOPLE);
  return { ...field, values: values.filter((it) => !spare.includes(it)) };
}

/** Leaves out the values that a generated mutation would always refuse, or would overwrite. */
function narrowed(
  context: SearchContext,
  access: Caller,
  { plain }: Target,
  fields: ArgumentField[],
): ArgumentField[] {
  if (!plain || plain.operation === 'delete') return fields;
  const { policies, options } = context.host.runtime;
  const grants = plain.operation === 'insert' ? policies?.grants(plain.table, 'insert') : undefined;
  const serverValues = commonServerValues(grants ?? [], access.auth);
  const references = foreignKeysOf(options.schema, plain.table).flatMap((it) => it.columns);
  const rows = context.start.rows.get(plain.table)!;
  return fields.map((field) => {
    const { name } = field;
    if (Object.hasOwn(serverValues, name)) return { ...field, values: [serverValues[name]] };
    const isNew = plain.operation === 'insert' && isKeyColumn(context, [plain.table, name]);
    const values = field.values.filter(
      (value) =>
        !(isNew && rows.some((row) => row.values[name] === value)) &&
        !(references.includes(name) && value === field.fresh[0]),
    );
    return values.length > 0 ? { ...field, values } : field;
  });
}

/** The calls with required fields alone. */
function initialChoices(
  context: SearchContext,
  access: Caller,
  target: Target,
  fields: ArgumentField[],
): Choice[] {
  const { start, seed, maxCalls } = context;
  const all = shuffle(
    target.tables.flatMap((table) => start.rows.get(table)!),
    seed,
  );
  const rows = interleave(
    [false, true].map((it) => all.filter(({ id }) => access.canRead(id) === it)),
  );
  const operation = target.plain?.operation;
  if (operation === 'update' || operation === 'delete') {
    // Only the rows that the rules allow are tried, since the server would refuse the others.
    const isOpen = ({ id }: StoredRow): boolean =>
      operation === 'delete' ? access.atStart.holds(id, 'delete') : access.atStart.mayUpdate(id);
    return rows.filter(isOpen).map((row) => choiceFrom(row, fields));
  }
  const isKey = ({ places: [own] }: ArgumentField): boolean =>
    !!own && isKeyColumn(context, own) && own[0] === target.tables[0];
  const copies = rows.slice(0, 2).map((row) => asOwn(choiceFrom(row, fields, true), isKey));
  const existing = operation === 'insert' ? [] : rows.map((row) => choiceFrom(row, fields));
  return interleave([bareChoices(fields, maxCalls + 1), existing, copies]);
}
