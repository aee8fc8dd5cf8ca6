import { format } from 'prettier';
import { APART, type Group } from './apart.ts';
import type { Entry, Export } from './readExports.ts';
import type { Form } from './signatures.ts';

const PURPOSES: Record<string, string> = {
  'zerogen/core': 'Queries, mutations and policies, for clients and servers alike',
  'zerogen/react': 'The React client, and the helpers for its connection',
  'zerogen/solid': 'The Solid client, with the same helpers',
  'zerogen/server': 'The endpoints that zero-cache calls, and calls from server code',
  'zerogen/testing': "The app's server on an in-process Postgres, for tests",
  'zerogen/config': 'Helpers for zerogen.config.ts and for plugins',
  'zerogen/generate': 'The generator, as functions',
  'zerogen/vite': 'The Vite plugin',
  zerogen: 'One import for apps from on-zero or drizzle-zero. It needs React',
};

/** A value is listed under the first guide that matches its file. */
const GUIDES: [RegExp, string][] = [
  [/[pP]olicies|core\/(rules|unchecked|base\/errors)/, '[Permissions](permissions.md)'],
  [/core\/(queries|mutations|base\/context)/, '[Queries and mutations](queries.md)'],
  [/core\/client\/|\/(react|solid)\/|mutationErrors/, '[The client](client.md)'],
  [/\/(connection|recovery)\//, '[The connection](connection.md)'],
  [/\/server\//, '[The server](server.md)'],
  [/\/testing\/checks\//, '[Checking access](escalations.md)'],
  [/\/testing\//, '[Testing](testing.md)'],
  [/definePlugin/, '[Plugins](plugins.md)'],
  [/generator\/config\//, '[Config](config.md)'],
  [/generator\//, '[Generating as you work](watch.md)'],
];

const INTRODUCTION = `<!-- Made from the exports and their doc comments. Rewrite it with \`npm run docs:api\`. -->

# API reference

This page lists everything that the package exports. Signatures are shortened: a long type is left out
or shown as \`…\`. Your editor has them in full. The names that only
[apps from on-zero](#only-for-apps-from-on-zero) or [generated code](#only-for-generated-code) need
come last.`;

const code = (text: string) => (text.includes('`') ? `\`\` ${text} \`\`` : `\`${text}\``);
const names = (list: string[]) => list.map(code).join(', ');
const linkTo = (name: string) => `[${code(name)}](#${name.toLowerCase().replace('/', '')})`;

export function printReference(entries: Entry[]): Promise<string> {
  const rows = entries.map(({ specifier }) => {
    if (!PURPOSES[specifier]) throw new Error(`Say in PURPOSES what ${specifier} is for.`);
    return `| ${linkTo(specifier)} | ${PURPOSES[specifier]}. |`;
  });
  const index = ['| Import from | For |', '| - | - |', ...rows].join('\n');
  const blocks = [
    INTRODUCTION,
    index,
    ...entries.flatMap((entry) => sectionOf(entry, entries)),
    ...APART.flatMap((group) => sectionApart(group, entries)),
  ];
  return format(blocks.filter(Boolean).join('\n\n'), { parser: 'markdown' });
}

const hasFields = ({ fields, borrowed }: Export) => fields.length + borrowed.length > 0;
const isApart = ({ name }: Export) => APART.some((group) => group.names.includes(name));
const ownOf = ({ specifier, exports }: Entry) =>
  exports.filter(({ sameAs }) => !sameAs || sameAs.entry === specifier);

function sectionOf(entry: Entry, entries: Entry[]): string[] {
  const { specifier, exports } = entry;
  const own = ownOf(entry).filter((item) => !isApart(item));
  const types = own.filter(({ isValue }) => !isValue);
  const values = own.filter(({ isValue }) => isValue);
  const others = types.filter((type) => !hasFields(type));
  return [
    `## ${code(specifier)}`,
    repeated(exports, specifier, entries).join(' '),
    ...[...Map.groupBy(values, guideOf)]
      .sort(([a], [b]) => a - b)
      .flatMap(([guide, group]) => [`**${GUIDES[guide][1]}**`, group.flatMap(valueOf).join('\n')]),
    ...types.filter(hasFields).flatMap((type) => typeWithFields(type, '###')),
    others.length > 0 ? `### Other types of ${code(specifier)}` : '',
    others.map(({ forms }) => lineOf(forms[0])).join('\n'),
  ];
}

function sectionApart(group: Group, entries: Entry[]): string[] {
  const blocks = entries.flatMap((entry) => {
    const own = ownOf(entry).filter(({ name }) => group.names.includes(name));
    if (own.length === 0) return [];
    const types = own.filter(({ isValue }) => !isValue);
    const lines = [
      ...own.filter(({ isValue }) => isValue).flatMap(valueOf),
      ...types.filter((type) => !hasFields(type)).map(({ forms }) => lineOf(forms[0])),
    ];
    return [
      `### From ${code(entry.specifier)}`,
      lines.join('\n'),
      ...types.filter(hasFields).flatMap((type) => typeWithFields(type, '####')),
    ];
  });
  return blocks.length > 0 ? [`## ${group.title}`, group.introduction, ...blocks] : [];
}

function typeWithFields(type: Export, level: string): string[] {
  return [`${level} ${code(type.name)}`, type.forms[0].description, fieldsOf(type).join('\n')];
}

/** Names what an earlier section describes. */
function repeated(exports: Export[], specifier: string, entries: Entry[]): string[] {
  const shared = exports.filter(({ sameAs }) => sameAs && sameAs.entry !== specifier);
  return [...Map.groupBy(shared, ({ sameAs }) => sameAs!.entry)].map(([from, group]) => {
    const isAll = group.length === entries.find((e) => e.specifier === from)!.exports.length;
    return isAll
      ? `It has everything that ${linkTo(from)} exports.`
      : `It shares these with ${linkTo(from)}: ${names(group.map(({ name }) => name))}.`;
  });
}

function guideOf({ name, file }: Export): number {
  const guide = GUIDES.findIndex(([pattern]) => pattern.test(file));
  if (guide === -1) throw new Error(`Say in GUIDES which page explains ${name}, of ${file}.`);
  return guide;
}

function valueOf(value: Export): string[] {
  const { name, forms, sameAs } = value;
  if (sameAs) return [`- ${code(name)} is another name for ${code(sameAs.name)}.`];
  const options = fieldsOf(value).map((line) => `  ${line}`);
  const [first, ...others] = forms.map(
    ({ signature, description }) => `- ${code(signature)}\\\n  ${description}`,
  );
  return [options.length > 0 ? `${first} Its options are:` : first, ...options, ...others];
}

function fieldsOf({ fields, borrowed }: Export): string[] {
  return [
    ...fields.map(lineOf),
    ...borrowed.map((part) => `- As in ${linkTo(part.from)}: ${names(part.names)}.`),
  ];
}

function lineOf({ signature, description }: Form): string {
  return `- ${code(signature)}${description && ` – ${description}`}`;
}
