import { stripVTControlCharacters } from 'node:util';
import { POLICY_OPERATIONS } from '../../model/policies.ts';
import type { Colors } from '../../support/report.ts';
import type { Hidden, InspectedCall, Inspection } from './inspection.ts';
import type { Access, InspectedGrant } from './policyAccess.ts';

/** A name, and the words beside it. A list of words that is too long goes on in the next line. */
type Row = [name: string, words: string[]];

const ACCESS_WIDTH = 'unguarded'.length;
const OPERATION_WIDTH = 'update '.length;

export function inspectionText(inspection: Inspection, colors: Colors, width: number): string {
  const sections: [string, Row[]][] = [
    [
      inspection.zeroSchema ? `Tables of ${inspection.zeroSchema}` : 'Tables',
      tableRows(inspection, colors),
    ],
    ['Policies', policyRows(inspection, colors)],
    ['Queries', queryRows(inspection, colors)],
    ['Mutations', mutationRows(inspection, colors)],
    ['Native queries and mutators', nativeRows(inspection, colors)],
    ['Write hooks', hookRows(inspection)],
    ['Around the policies', bypassRows(inspection)],
  ];
  return sections
    .filter(([, rows]) => rows.length > 0)
    .map(([title, rows]) => [colors.bold(title), ...layOut(rows, width)].join('\n'))
    .join('\n\n');
}

/** The code of native functions is not read, so only policies can be shown as their guard. */
function nativeRows({ native, policies }: Inspection, colors: Colors): Row[] {
  if (!native) return [];
  const unseen = policies
    ? 'The policies hold for these. Their own checks, and what they read or write, are not seen here.'
    : 'There are no policies, so only their own checks guard these. Those are not seen here.';
  return [
    ...native.calls.map(({ kind, name, validator }): Row => {
      const words = validator ?? (validator === null ? 'no validator' : 'validator not seen');
      return [name, [kind.padEnd(ACCESS_WIDTH), ...words.split(' ')]];
    }),
    ...native.unread.map(({ text, place }): Row => [
      '?',
      [`${place.file}:${place.line}`, ...`has names that are not seen: ${text}`.split(' ')],
    ]),
    ['', unseen.split(' ').map((word) => colors.dim(word))],
  ];
}

function tableRows({ tables, hiddenTables }: Inspection, colors: Colors): Row[] {
  const hiddenText = ({ name, reason }: Hidden): string =>
    colors.dim(reason === 'config' ? name : `${name} (unsupported)`);
  const synced = tables.flatMap(({ name, columns, hiddenColumns, tree }): Row[] => {
    const words = columns.map(({ name, secret }) => {
      if (secret === 'open') return colors.red(`${name} (secret?)`);
      return secret ? `${name} (public)` : name;
    });
    const hidden: Row = ['', [colors.dim('hidden:'), ...commas(hiddenColumns.map(hiddenText))]];
    const stop = tree?.stopAt ? ['up', 'to', tree.stopAt] : [];
    const links: Row[] = tree ? [['', [colors.dim('tree:'), 'by', tree.parent, ...stop]]] : [];
    return [[name, commas(words)], ...links, ...(hiddenColumns.length > 0 ? [hidden] : [])];
  });
  const unsynced = hiddenTables.map(({ name, reason }): Row => {
    return [name, [colors.dim(reason === 'config' ? 'hidden table' : 'unsupported table')]];
  });
  return [...synced, ...unsynced];
}

function policyRows({ policies }: Inspection, colors: Colors): Row[] {
  return (policies?.tables ?? []).flatMap((policy) => {
    const lines = POLICY_OPERATIONS.flatMap((operation) => {
      const label = operation.padEnd(OPERATION_WIDTH);
      const grants = policy[operation];
      if (!grants) return [[label, colors.red('unknown')]];
      return grants.flatMap((grant) => grantLines(label, grant, colors));
    });
    for (const [name, grants] of Object.entries(policy.can ?? {})) {
      const label = `can ${name}:`;
      if (grants.length === 0) lines.push([label, colors.dim('denied')]);
      lines.push(...grants.flatMap((grant) => grantLines(label, grant, colors)));
    }
    const denied = POLICY_OPERATIONS.filter((operation) => policy[operation]?.length === 0);
    if (denied.length > 0) lines.push([colors.dim(`denied: ${denied.join(', ')}`)]);
    return lines.map((words, at): Row => [at === 0 ? policy.table : '', words]);
  });
}

function grantLines(label: string, grant: InspectedGrant, colors: Colors): string[][] {
  const { rule, after, check, message, access, columns, set = [], references = [] } = grant;
  const mark = access === 'guarded' ? [] : [accessText(access, colors, 0)];
  const details: [string, string[]][] = [
    ['after:', after ? [after] : []],
    ['check:', check ? [check] : []],
    ['message:', message ? [JSON.stringify(message)] : []],
    ['writes:', writableWords(columns)],
    ['sets:', set],
    ['own rule for the target of:', references],
  ];
  return [
    [label, ...mark, ...rule.split(' ')],
    ...details
      .filter(([, names]) => names.length > 0)
      .map(([title, names]) => [' '.repeat(OPERATION_WIDTH), colors.dim(title), ...commas(names)]),
  ];
}

function hookRows({ writeHooks }: Inspection): Row[] {
  const { file, hooks = [], partial } = writeHooks ?? {};
  const rows = hooks.map(({ table, place }): Row => [table, [`${place.file}:${place.line}`]]);
  return partial
    ? [...rows, ['?', [file!, ...'may have more, which are not seen'.split(' ')]]]
    : rows;
}

function bypassRows({ policies }: Inspection): Row[] {
  return (policies?.bypasses ?? []).map(({ kind, place }) => [
    kind === 'sql' ? 'raw SQL' : kind,
    [`${place.file}:${place.line}:${place.column}`],
  ]);
}

function queryRows({ queries }: Inspection, colors: Colors): Row[] {
  return queries.map(({ name, access, argument }) => [
    name,
    [accessText(access, colors), ...argumentText(argument).split(/(?<=;) /)],
  ]);
}

/** The mutations of a model that have the same rule share a row. */
function mutationRows({ mutations }: Inspection, colors: Colors): Row[] {
  const rows = new Map<string, { model: string; access: Access; rule: string; names: string[] }>();
  for (const { name, access, rules } of mutations) {
    const dot = name.indexOf('.');
    const [model, rule] = [name.slice(0, dot), access === 'guarded' ? rules.join(' and ') : ''];
    const key = JSON.stringify([model, access, rule]);
    if (!rows.has(key)) rows.set(key, { model, access, rule, names: [] });
    rows.get(key)!.names.push(name.slice(dot + 1));
  }
  return [...rows.values()].map(({ model, access, rule, names }, at, all) => [
    all[at - 1]?.model === model ? '' : model,
    [accessText(access, colors), ...commas(names), rule && colors.dim(`by ${rule}`)],
  ]);
}

function accessText(access: Access, colors: Colors, width = ACCESS_WIDTH): string {
  const paint = {
    guarded: colors.green,
    open: colors.red,
    public: colors.cyan,
    denied: colors.dim,
    unchecked: colors.yellow,
  };
  return paint[access]((access === 'open' ? 'UNGUARDED' : access).padEnd(width));
}

function argumentText(argument: InspectedCall['argument']): string {
  return argument ? `(${argument.type}${argument.optional ? ', optional' : ''})` : '()';
}

function commas(words: string[]): string[] {
  return words.map((word, at) => (at < words.length - 1 ? `${word},` : word));
}

function layOut(rows: Row[], width: number): string[] {
  const nameWidth = widest(rows.map(([name]) => name));
  return rows.flatMap(([name, [first = '', ...rest]]) => {
    const lines = [`  ${name.padEnd(nameWidth)}  ${first}`];
    for (const word of rest.filter(Boolean)) {
      const longer = `${lines.at(-1)} ${word}`;
      if (stripVTControlCharacters(longer).length <= width) lines[lines.length - 1] = longer;
      else lines.push(' '.repeat(nameWidth + 4) + word);
    }
    return lines;
  });
}

function widest(texts: string[]): number {
  return texts.reduce((most, { length }) => Math.max(most, length), 0);
}

function writableWords(columns: string[] | null | undefined): string[] {
  if (columns === null) return ['unknown'];
  return columns?.length === 0 ? ['nothing'] : (columns ?? []);
}
