import type { Condition, Rules } from '../../../model/conditions.ts';
import type { Diagnostic } from '../../../model/diagnostic.ts';
import { looksLikeMembership } from '../../../runtime/names/nameHints.ts';
import { hole } from './hole.ts';
import type { Joins, Step } from './joins.ts';
import { partsOf, reliancesOf } from './reliance.ts';

/** One flag for each call, though several queries may share it. */
export function openRelated(rules: Rules): Diagnostic[] {
  const flags = rules.openRelated.flatMap(({ query, relationship, ...site }) =>
    hole(
      'open-related',
      site,
      `The query \`${query}\` syncs every \`${relationship}\` of its rows: this \`related\` has no rule.`,
      'Give it a callback that passes a `serverWhere` rule to `where`, or move to policies.',
    ),
  );
  const places = flags.map(({ place }) => JSON.stringify(place));
  return flags.filter((_, at) => places.indexOf(places[at]!) === at);
}

/** The insert rules by which anyone can add a row that lets them in. */
export function selfAdmittingInserts(rules: Rules, joins: Joins): Diagnostic[] {
  const admitting = new Set(
    rules.all
      .flatMap(({ table, condition }) =>
        (table ? [table] : joins.tables.map(({ key }) => key)).flatMap((it) =>
          reliancesOf(joins, it, condition),
        ),
      )
      .flatMap(({ kind, table }) => (kind === 'row' ? table : [])),
  );

  return rules.inserts.flatMap(({ table, condition, ...site }) => {
    const admits =
      admitting.has(table) ||
      looksLikeMembership(table) ||
      reliancesOf(joins, table, condition).some((it) => it.kind === 'row' && it.table === table);
    if (!admits || !holdsByItself(joins, condition, [{ table }])) return [];
    return hole(
      'self-admitting-insert',
      site,
      `A new \`${table}\` row can meet its insert rule by itself, so anyone can let themselves in.`,
      "Ask for something that the row cannot supply, such as its parent's owner, or move to policies.",
    );
  });
}

/** The rows on the way from the new one, which is the first. */
type Path = { table: string; step?: Step }[];

/** Whether a stranger can meet it by what they write into the new row. */
function holdsByItself(joins: Joins, condition: Condition, path: Path): boolean {
  const holds = (part: Condition): boolean => holdsByItself(joins, part, path);
  switch (condition.kind) {
    case 'all':
      return condition.parts.every(holds);
    case 'any':
      return condition.parts.some(holds);
    case 'user':
      // The row's own column, or the key that it points at.
      return (
        path.length === 1 ||
        (path.length === 2 && `${path[1]!.step!.destField}` === condition.column)
      );
    case 'state':
      // Of another row, such as a project that is open to all, it is what the rule's author chose.
      return path.length === 1;
    case 'not':
      // A stranger passes a negated condition, such as "is not banned".
      return partsOf(condition, true).every(({ kind }) => kind !== 'unknown');
    case 'exists': {
      const steps = joins.steps(path.at(-1)!.table, condition.relationship);
      return steps.length > 0 && holdsByItself(joins, condition.where, steps.reduce(along, path));
    }
    default:
      return false;
  }
}

/** A step that undoes the last one finds the row that it came from. */
function along(path: Path, step: Step): Path {
  const [from, last] = [path.at(-2), path.at(-1)!.step];
  const isBack = from?.table === step.destTable && `${last?.sourceField}` === `${step.destField}`;
  return isBack ? path.slice(0, -1) : [...path, { table: step.destTable, step }];
}
