import type { Column } from '../../../../model/table.ts';
import { didYouMean } from '../../../../support/text.ts';
import type { TreeOption } from '../config/parseConfig.ts';
import type { Choice, Context, Synced } from '../tables/context.ts';
import { treeParts } from './linkTable.ts';

/** Reports what is wrong with one entry of `trees`, at its part of this name. */
type Refuse = (part: string | undefined, message: string, fix: string) => undefined;

/** Gives each table that `trees` names its links. `synced` is in the order of `choices`. */
export function addTrees(
  choices: Choice[],
  synced: (Synced | undefined)[],
  context: Context,
): void {
  for (const [name, option] of context.config.trees) {
    const refuse: Refuse = (part, message, fix) => {
      const place = context.config.placeOf('trees', name, ...(part ? [part] : []));
      return context.error('invalid-tree', place, message, fix);
    };
    const at = choices.findIndex(({ drizzle }) => drizzle.keys.includes(name));
    if (at < 0) {
      const known = choices.map(({ key }) => key);
      refuse(
        undefined,
        `\`trees\` names \`${name}\`, which is not a table of the schema.`,
        didYouMean(name, known) ?? 'Use the name that the Drizzle schema exports.',
      );
    } else if (!synced[at]) {
      refuse(
        undefined,
        `\`${name}\` cannot be a tree, as it is not synced.`,
        'Sync it, or take it out of `trees`.',
      );
    } else addTree(synced, at, option, refuse);
  }
}

function addTree(
  synced: (Synced | undefined)[],
  at: number,
  option: TreeOption,
  refuse: Refuse,
): void {
  const owner = synced[at]!;
  const parent = columnOf(owner, option, 'parent', refuse);
  const stopAt = option.stopAt && columnOf(owner, option, 'stopAt', refuse);
  const key = parent && keyOf(owner, at, option.parent, refuse);
  if (stopAt && stopAt.sqlType !== 'boolean') {
    return refuse(
      'stopAt',
      `\`stopAt\` needs a boolean column, and \`${owner.key}.${option.stopAt}\` is ${stopAt.sqlType}.`,
      'Name a boolean column, or leave `stopAt` out.',
    );
  }
  if (!parent || !key || (option.stopAt && !stopAt)) return;
  const problem = parentProblem(parent, key);
  if (problem) {
    const label = `\`${owner.key}.${option.parent}\``;
    return refuse('parent', `${label} cannot name a row's parent: ${problem}.`, PARENT_FIX);
  }

  const { table } = owner;
  const { links, relationships } = treeParts(table, key);
  const taken = [...table.columns.map((it) => it.key), ...table.relationships.map((it) => it.name)];
  const clash = relationships.find(({ name }) => taken.includes(name));
  if (clash) {
    return refuse(
      undefined,
      `\`${owner.key}\` has a \`${clash.name}\` already, and a tree adds a relationship of that name.`,
      'Remove yours, or give it another name with `rename`.',
    );
  }
  if (synced.some((other) => other?.table.key === links.key)) {
    return refuse(
      undefined,
      `The links of \`${owner.key}\` are called \`${links.key}\`, and so is a table of the schema.`,
      'Give that table another name with `rename.tables`.',
    );
  }
  table.tree = { key: key.key, parent: parent.key, ...(stopAt && { stopAt: stopAt.key }), links };
  table.relationships.push(...relationships);
}

const PARENT_FIX = "Name the column that holds the key of each row's parent, and null at the top.";

/** Rules and checks read these columns, so they must be synced. */
function columnOf(
  { key, columns, hidden }: Synced,
  option: TreeOption,
  part: keyof TreeOption,
  refuse: Refuse,
): Column | undefined {
  const name = option[part]!;
  if (columns.has(name)) return columns.get(name)!.column;
  return hidden.has(name)
    ? refuse(part, `A tree needs \`${key}.${name}\`, which is not synced.`, 'Sync that column.')
    : refuse(
        part,
        `\`${part}\` names \`${name}\`, which is not a column of \`${key}\`.`,
        didYouMean(name, columns.keys()) ?? 'Use the name that it has in the Drizzle schema.',
      );
}

/** The column that the parent's foreign key refers to, or else the primary key. */
function keyOf(owner: Synced, at: number, parent: string, refuse: Refuse): Column | undefined {
  const { drizzle, table, columns } = owner;
  const keys = drizzle.foreignKeys.filter(({ from }) => from.includes(parent));
  const own = keys.find((it) => it.table === at);
  if (keys.length > 0 && !own) {
    const message = `\`${owner.key}.${parent}\` refers to another table, so it makes no tree.`;
    return refuse('parent', message, PARENT_FIX);
  }
  const column = own
    ? columns.get(own.to[own.from.indexOf(parent)]!)?.column
    : table.columns.find(({ key }) => String(table.primaryKey) === key);
  const isUnique = [table.primaryKey, ...table.uniqueKeys].some((it) => String(it) === column?.key);
  if (column && isUnique && !column.nullable) return column;
  return refuse(
    undefined,
    `The parent of a row of \`${owner.key}\` must be known by one synced column, which is unique by itself and never null.`,
    `Make the column that \`${parent}\` refers to \`.unique()\`, and declare that foreign key. It may have more columns, such as a tenant's id.`,
  );
}

function parentProblem(parent: Column, key: Column): string | undefined {
  if (parent === key) return 'it is the key of the row itself';
  if (!parent.nullable) return 'it is NOT NULL, so no row could be at the top';
  const family = ({ sqlType = '' }: Column): string =>
    sqlType
      .replace(/\(.*\)/, '')
      .replace(/^(?:(?:small|big)?(?:serial|int)|integer)$/, 'integer')
      .replace('varchar', 'text');
  if (family(parent) === family(key) && key.type !== 'json') return undefined;
  return `it is ${parent.sqlType}, and the key \`${key.key}\` is ${key.sqlType}`;
}
