import { EXPORT_TARGETS, type Settings } from '../../../config/settings.ts';

/** Checks a value of the config, and calls `wrong` for each part that is not what it should be. */
export type Rule = (value: unknown, path: string[], wrong: Wrong) => void;

export type Wrong = (path: string[], expected: string | { knownKeys: string[] }) => void;

const is =
  (expected: string, test: (value: unknown) => boolean): Rule =>
  (value, path, wrong) => {
    if (!test(value)) wrong(path, expected);
  };

const isText = (value: unknown): boolean => typeof value === 'string' && value !== '';

const isTexts = (value: unknown): boolean => Array.isArray(value) && value.every(isText);

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

const text = is('a string', isText);
const flag = is('true or false', (value) => typeof value === 'boolean');
const oneOf = (...choices: string[]): Rule =>
  is(choices.map((choice) => `'${choice}'`).join(' or '), (value) =>
    choices.includes(value as string),
  );

/** An object whose values follow the rule that their key has. Undefined counts as left out. */
const objectOf =
  (ruleFor: (key: string) => Rule): Rule =>
  (value, path, wrong) => {
    if (!isRecord(value)) return wrong(path, 'an object');
    for (const [key, item] of Object.entries(value)) {
      if (item !== undefined) ruleFor(key)(item, [...path, key], wrong);
    }
  };

const record = (rule: Rule): Rule => objectOf(() => rule);

const options = (rules: Record<string, Rule>): Rule =>
  objectOf((key) =>
    Object.hasOwn(rules, key)
      ? rules[key]!
      : (_, path, wrong) => wrong(path, { knownKeys: Object.keys(rules) }),
  );

const column = is('true, false, or a column builder from Zero', (value) => {
  const type = isRecord(value) && isRecord(value.schema) && value.schema.type;
  return typeof value === 'boolean' || /^(string|number|boolean|json)$/.test(String(type));
});

const table: Rule = (value, path, wrong) => {
  if (isRecord(value)) record(column)(value, path, wrong);
  else if (typeof value !== 'boolean') wrong(path, 'true, false, or an object of columns');
};

const isHop = (hop: unknown): boolean =>
  isRecord(hop) && isText(hop.destTable) && isTexts(hop.sourceField) && isTexts(hop.destField);

const manyToMany = is(
  '[junction, destination], or two of { sourceField, destTable, destField }',
  (value) => Array.isArray(value) && value.length === 2 && (isTexts(value) || value.every(isHop)),
);

const tree: Rule = (value, path, wrong) => {
  if (isRecord(value) && value.parent !== undefined) {
    options({ parent: text, stopAt: text })(value, path, wrong);
  } else wrong(path, "an object such as { parent: 'parentId' }");
};

export const SETTING_RULES: Record<keyof Settings, Rule> = {
  dir: text,
  output: text,
  zeroSchema: is('a path, or false', (value) => value === false || isText(value)),
  tsconfig: text,
  format: flag,
  jsFileExtension: flag,
  skipTypes: flag,
  skipBuilder: flag,
  skipDeclare: flag,
  enableLegacyMutators: flag,
  enableLegacyQueries: flag,
  suppressDefaultsWarning: flag,
  defaults: oneOf('exact', 'optional'),
  publication: text,
  publicationName: text,
  export: is(
    `a list of ${EXPORT_TARGETS.map((target) => `'${target}'`).join(', ')}`,
    (value) => Array.isArray(value) && value.every((target) => EXPORT_TARGETS.includes(target)),
  ),
  after: text,
  strict: flag,
};

export const configRule = options({
  ...SETTING_RULES,
  schema: is('the Drizzle schema, or its paths', (value) => isTexts([value].flat())),
  drizzleKitConfig: text,
  tables: record(table),
  manyToMany: record(record(manyToMany)),
  casing: oneOf('snake_case', 'camelCase'),
  debug: flag,
  exclude: is("a list such as ['sessions', 'users.email']", isTexts),
  excludeRelations: is("a list such as ['users.posts']", isTexts),
  rawColumns: is("a list such as ['users.token']", isTexts),
  rename: options({
    tables: record(text),
    columns: record(record(text)),
    relations: record(record(text)),
  }),
  inferRelations: flag,
  trees: record(tree),
  // Checked where they are, in the sandbox.
  plugins: () => {},
});
