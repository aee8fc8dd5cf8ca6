// What to do about a change that has no safe order. Each is enough to follow without the manual.
import { qualify, quoteName } from '../../runtime/drizzle/sqlText.ts';
import type { ColumnEntry, TableEntry } from './readManifest.ts';

const CUSTOM = '`drizzle-kit generate --custom`';

export function requiredColumnAdvice(name: string): string[] {
  return [
    `To add ${name} as a required column:`,
    '  1. Give it a default that Postgres knows: `.default(…)`, and not `$defaultFn`. The rows that',
    '     exist and the running API get that. Make your clients send it. Deploy (expand).',
    '  2. If it is to have no default, take that away in a later release. Deploy (contract).',
  ];
}

export function removedColumnAdvice(name: string): string[] {
  return [
    `To remove ${name}, which Postgres requires until the last step:`,
    '  1. Keep it, and give it a `.default(…)`. Stop using it in clients and API. Deploy (expand).',
    '  2. Remove it in a later release. Deploy (contract).',
    '  That loses its values. If it is renamed, compare a commit that does only that, for other steps.',
  ];
}

export const LOST_FIELD_ADVICE: string[] = [
  'To remove a field that the running API requires:',
  '  1. Keep it, and make it optional. Stop sending it. Deploy (expand).',
  '  2. Remove it in a later release. Deploy (contract).',
];

export const SPLIT_ADVICE: string[] = [
  'To make a change that is marked split:',
  '  1. Add the new form beside the old one, or as an optional one, and use it. Deploy (expand).',
  '  2. Remove the old form, or require the new one, in a later release. Deploy (contract).',
];

export function widenedColumnAdvice(name: string): string[] {
  return [
    `To let ${name} hold new values:`,
    '  1. Release a client that can show them, and wait until the old clients are gone.',
    '  2. Then deploy this change as if it were marked expand.',
  ];
}

/** Old and new clients write side by side for a while, so a trigger keeps the two columns equal. */
export function renamedColumnAdvice(
  [key, table]: [string, TableEntry],
  [oldKey, before]: [string, ColumnEntry],
  [newKey, after]: [string, ColumnEntry],
  isRequired: boolean,
): string[] {
  const sqlTable = qualify(table.serverSchema, table.serverName);
  // Postgres cannot have both under one name.
  const newName = after.serverName === before.serverName ? newKey : after.serverName;
  const [from, to] = [quoteName(before.serverName), quoteName(newName)];
  const copy = quoteName(`copy_${table.serverName}_${before.serverName}`);
  const fn = `${quoteName(table.serverSchema)}.${copy}`;
  return [
    `To rename ${key}.${oldKey} to ${newKey}:`,
    `  1. Keep \`${oldKey}\`, and add \`${newKey}\` beside it, with null allowed and no default.`,
    ...(isRequired
      ? [`     Give \`${oldKey}\` any \`.default(…)\`, so that an insert can leave it out.`]
      : []),
    `     Name both in the policies, and use only \`${newKey}\` everywhere else. Run`,
    `     \`drizzle-kit generate\`, then ${CUSTOM}, and put this in the new file:`,
    `       CREATE FUNCTION ${fn}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN`,
    `         IF NEW.${to}::text IS DISTINCT FROM OLD.${to}::text THEN NEW.${from} := NEW.${to};`,
    `         ELSE NEW.${to} := NEW.${from}; END IF;`,
    '         RETURN NEW;',
    '       END $$;',
    `       UPDATE ${sqlTable} SET ${to} = ${from};`,
    `       CREATE TRIGGER ${copy} BEFORE INSERT OR UPDATE ON ${sqlTable}`,
    `         FOR EACH ROW EXECUTE FUNCTION ${fn}();`,
    '     Deploy (expand).',
    `  2. In a later release, remove \`${oldKey}\`, and make \`${newKey}\` as it is in this commit. Run`,
    `     \`drizzle-kit generate\`, then ${CUSTOM}, and put this in the new file:`,
    `       DROP FUNCTION ${fn} CASCADE;`,
    '     Deploy (contract).',
  ];
}
