import { looksLikeRank } from '../../names/nameHints.ts';
import { certainStamps } from '../../core/rules/policies.ts';
import { foreignKeysOf } from '../../server/policies/foreignKeys.ts';
import type { StoredRow } from '../state/rows.ts';
import type { Access } from './access.ts';
import {
  argsOf,
  asOwn,
  bareChoices,
  type Choice,
  choiceFrom,
  distinctCalls,
  mixtures,
  variations,
} from './calls.ts';
import { distinct, interleave, shuffle } from './lists.ts';
import { mentions } from './names.ts';
import { isKeyColumn, type Slot, slotsOf } from './slots.ts';
import type { Target } from './targets.ts';
import { attempt, type Trial } from './trial.ts';
import type { Ground } from './types.ts';

const MOST_OTHER_PEOPLE = 2;
const MEETS_TABLE = /\b(FROM|UPDATE|INTO)\s+(?!pg_)/i;

/** One mutation, as one user has tried it from the start. */
export interface Explored {
  target: Target;
  slots: Slot[];
  tried: { choice: Choice; trial: Trial }[];
  /** Whether a bound left calls untried. */
  isCut: boolean;
}

/** `run` makes a call from the start, and judges it. */
export async function explore(
  ground: Ground,
  access: Access,
  given: Target,
  run: (args: unknown) => Promise<Trial>,
): Promise<Explored> {
  const { maxCalls, seed } = ground;
  const target = given.plain ? given : await withTablesMet(ground, access, given);
  const slots = narrowed(
    ground,
    access,
    target,
    (await slotsOf(ground, access, target)).map((slot) => thinned(target, slot)),
  );
  const explored: Explored = { target, slots, tried: [], isCut: false };
  const seen = new Set<string | undefined>();
  const tryAll = async (choices: Choice[], most: number): Promise<void> => {
    for (const choice of choices) {
      const args = argsOf(target, choice);
      if (access.auth === null && isTurnedAway(explored)) return;
      if (seen.has(JSON.stringify(args))) continue;
      if (explored.tried.length >= most) return void (explored.isCut ||= most === maxCalls);
      seen.add(JSON.stringify(args));
      if ((await target.check(args)).length > 0) continue;
      explored.tried.push({ choice, trial: await run(args) });
    }
  };

  const bare = distinctCalls(target, openings(ground, access, target, slots));
  await tryAll(bare, Math.ceil(maxCalls / 2));
  const choicesThat = (wereRefused: boolean): Choice[] =>
    explored.tried.filter(({ trial }) => !!trial.refusal === wereRefused).map((it) => it.choice);
  const [accepted, refused] = [choicesThat(false), choicesThat(true)];
  const decisive = slots.filter(({ isDecisive }) => isDecisive);
  const ruled = access.rules.columns.get(target.plain?.table ?? '');
  const mayPersuade = target.plain
    ? decisive.filter(({ field }) => ruled?.has(field.name))
    : decisive;
  // What a generated insert does with an idle column is the same for every row.
  const varied = accepted.map((choice, at) =>
    variations(choice, at > 0 && target.plain?.operation === 'insert' ? mayPersuade : slots),
  );
  const retried = refused.map((choice, at) =>
    variations(choice, at === 0 && accepted.length === 0 ? slots : mayPersuade),
  );
  const mixed = (accepted.length > 0 ? accepted : refused).slice(0, 2);
  const later = [bare, interleave(retried), mixed.flatMap((it) => mixtures(it, slots, seed))];
  await tryAll(interleave([interleave(varied), interleave(later)]), maxCalls);
  return explored;
}

/** Whether it refuses before it looks at any row, as one does that wants a user and has none. */
function isTurnedAway({ tried }: Explored): boolean {
  return (
    tried.length >= 4 && tried.every(({ trial }) => trial.refusal && !MEETS_TABLE.test(trial.sql))
  );
}

/** A mutation's name may not tell which rows it is about, but its statements do. */
async function withTablesMet(ground: Ground, access: Access, target: Target): Promise<Target> {
  let sql = '';
  for (const choice of bareChoices(await slotsOf(ground, access, target), 3)) {
    const step = { name: target.name, args: argsOf(target, choice) };
    sql ||=
      (await attempt(ground, access.auth, ground.start, step)).sql
        .split('\n')
        .find((line) => MEETS_TABLE.test(line)) ?? '';
  }
  const met = [...ground.store.tables.values()].filter(({ bareName }) => mentions(sql, bareName));
  const tables = distinct([...target.tables, ...met.map(({ name }) => name)]);
  return { ...target, tables };
}

/** A few other people stand for all, and to a generated mutation one idle value is like the next. */
function thinned({ plain }: Target, slot: Slot): Slot {
  const { values, own, fresh, isDecisive, field } = slot;
  if (plain && !isDecisive && field.literals.length === 0 && typeof values[0] !== 'boolean') {
    return { ...slot, values: values.slice(0, 1) };
  }
  const isPerson = own.length > 0 && !slot.isUnknown && field.literals.length === 0;
  if (!isPerson || looksLikeRank(field.name)) return slot;
  const others = values.filter((it) => it !== null && !own.includes(it) && it !== fresh[0]);
  const spare = others.slice(MOST_OTHER_PEOPLE);
  return { ...slot, values: values.filter((it) => !spare.includes(it)) };
}

/** Leaves out the values with which a generated mutation can only fail, or do the same. */
function narrowed(ground: Ground, access: Access, { plain }: Target, slots: Slot[]): Slot[] {
  if (!plain || plain.operation === 'delete') return slots;
  const { policies, options } = ground.host.runtime;
  const grants = plain.operation === 'insert' ? policies?.grants(plain.table, 'insert') : undefined;
  const stamps = certainStamps(grants ?? [], access.auth);
  const references = foreignKeysOf(options.schema, plain.table).flatMap((it) => it.columns);
  const rows = ground.start.rows.get(plain.table)!;
  return slots.map((slot) => {
    const { name } = slot.field;
    if (Object.hasOwn(stamps, name)) return { ...slot, values: [stamps[name]] };
    const isNew = plain.operation === 'insert' && isKeyColumn(ground, [plain.table, name]);
    const values = slot.values.filter(
      (value) =>
        !(isNew && rows.some((row) => row.values[name] === value)) &&
        !(references.includes(name) && value === slot.fresh[0]),
    );
    return values.length > 0 ? { ...slot, values } : slot;
  });
}

/** The calls with required fields alone. */
function openings(ground: Ground, access: Access, target: Target, slots: Slot[]): Choice[] {
  const { start, seed, maxCalls } = ground;
  const all = shuffle(
    target.tables.flatMap((table) => start.rows.get(table)!),
    seed,
  );
  const rows = interleave(
    [false, true].map((it) => all.filter(({ id }) => access.canRead(id) === it)),
  );
  const operation = target.plain?.operation;
  if (operation === 'update' || operation === 'delete') {
    // The server would ask the same rule, and refuse the others.
    const isOpen = ({ id }: StoredRow): boolean =>
      operation === 'delete' ? access.atStart.holds(id, 'delete') : access.atStart.mayUpdate(id);
    return rows.filter(isOpen).map((row) => choiceFrom(row, slots));
  }
  const isKey = ({ places: [own] }: Slot): boolean =>
    !!own && isKeyColumn(ground, own) && own[0] === target.tables[0];
  const copies = rows.slice(0, 2).map((row) => asOwn(choiceFrom(row, slots, true), isKey));
  const existing = operation === 'insert' ? [] : rows.map((row) => choiceFrom(row, slots));
  return interleave([bareChoices(slots, maxCalls + 1), existing, copies]);
}
