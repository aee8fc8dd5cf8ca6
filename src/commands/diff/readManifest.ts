import { MANIFEST_VERSION } from '../../generator/emit/manifest.ts';
import type { StoredPolicy } from '../../generator/emit/manifestPolicy.ts';
import { messageOf } from '../../model/diagnostic.ts';
import type { PostgresColumn, PostgresConstraint } from '../../model/postgresColumn.ts';
import type { Property, Shape } from '../../model/shape.ts';
import { children, type NamedShapes } from '../../model/shapes.ts';
import type { Hop, ZeroType } from '../../model/table.ts';
import { DiffFailure } from './failure.ts';
import {
  entryKind,
  type EntryKind,
  isConstraintList,
  isPostgresList,
  isRecord,
} from './manifestEntries.ts';

export interface Manifest {
  tables: Map<string, TableEntry>;
  queries: Map<string, CallEntry>;
  mutations: Map<string, CallEntry>;
  types: NamedShapes;
  /** The policies file, if there was one. */
  policies: string | undefined;
  /** Undefined in a manifest from before these were stored. */
  postgres: PostgresColumn[] | undefined;
  constraints: PostgresConstraint[];
}

export interface TableEntry extends StoredPolicy {
  serverSchema: string;
  serverName: string;
  primaryKey: string[];
  tree?: { parent: string; stopAt?: string };
  /** Whether it has a write hook. Null if that is unknown. */
  hook?: boolean | null;
  columns: Map<string, ColumnEntry>;
  relations: Map<string, { hops: Hop[] }>;
}

export interface ColumnEntry {
  serverName: string;
  zeroType: ZeroType;
  shape: Shape;
  nullable?: boolean;
  optional?: boolean;
  /** The operations whose grants take no value for it from a user. */
  closed?: string[];
}

export interface CallEntry {
  /** The argument's, if there is one. */
  shape?: Shape;
  optional?: boolean;
  /** Whether a query calls `unchecked`. */
  unchecked?: boolean;
}

type Entry = Record<EntryKind, string> & TableEntry & ColumnEntry & Property & { hops: Hop[] };

/** Reads a manifest of any version so far, in any layout and order. */
export function readManifest(text: string): Manifest {
  const file = parseFile(text);
  const entries = file.entries.map((entry) => {
    const kind = entryKind(entry);
    if (!kind) throw corrupt(`it has the entry ${excerpt(entry)}`);
    return { kind, entry: entry as Entry };
  });
  const all = (wanted: EntryKind): Entry[] =>
    entries.filter(({ kind }) => kind === wanted).map(({ entry }) => entry);
  const byName = (kind: EntryKind): Map<string, Entry> => {
    const found = new Map<string, Entry>();
    for (const entry of all(kind)) addOnce(found, entry[kind], entry);
    return found;
  };

  const [tables, queries] = [byName('table'), byName('query')];
  const [mutations, types] = [byName('mutation'), byName('type')];
  for (const table of tables.values()) {
    Object.assign(table, { columns: new Map(), relations: new Map() });
  }
  for (const entry of all('column')) {
    addOnce(tables.get(entry.table)?.columns, entry.column, entry);
  }
  for (const entry of all('relation')) {
    addOnce(tables.get(entry.table)?.relations, entry.relation, entry);
  }
  for (const entry of all('field')) {
    const owner =
      queries.get(entry.query) ?? mutations.get(entry.mutation) ?? types.get(entry.type);
    addField(owner?.shape, entry);
  }

  const named = new Map([...types].map(([name, { shape }]) => [name, shape]));
  for (const { entry } of entries) if (entry.shape) checkRefs(entry.shape, named);
  for (const shape of named.values()) checkNotCircular(shape, named, []);
  return {
    tables,
    queries,
    mutations,
    types: named,
    policies: file.policies,
    postgres: file.postgres,
    constraints: file.constraints,
  };
}

function parseFile(
  text: string,
): { entries: unknown[] } & Pick<Manifest, 'policies' | 'postgres' | 'constraints'> {
  if (/^(?:<{7}|={7}|>{7})/m.test(text)) throw corrupt('it holds the markers of a merge conflict');
  let file: unknown;
  try {
    file = JSON.parse(plainJson(text));
  } catch (error) {
    throw corrupt(`it is not JSON (${messageOf(error)})`);
  }
  if (!isRecord(file) || !Number.isInteger(file.version)) throw corrupt('it has no version');
  if (Number(file.version) > MANIFEST_VERSION) {
    throw new DiffFailure(
      'newer-manifest',
      `The manifest has format ${file.version}, and this zerogen reads formats up to ${MANIFEST_VERSION}.`,
      'Update zerogen.',
    );
  }
  if (!Array.isArray(file.entries)) throw corrupt('it has no entries');
  const { entries, policies, postgres, constraints = [] } = file;
  if (!isPostgresList(postgres)) throw corrupt(`it has the columns ${excerpt(postgres)}`);
  if (!isConstraintList(constraints)) {
    throw corrupt(`it has the constraints ${excerpt(constraints)}`);
  }
  if (policies === undefined || typeof policies === 'string') {
    return { entries, policies, postgres, constraints };
  }
  throw corrupt(`it has the policies ${excerpt(policies)}`);
}

/** Drops comments and trailing commas. Strings are matched too, so that their insides are safe. */
function plainJson(text: string): string {
  return text
    .replace(/("(?:[^"\\]|\\.)*")|\/\/.*|\/\*[^]*?\*\//g, '$1')
    .replace(/("(?:[^"\\]|\\.)*")|,(?=\s*[\]}])/g, '$1');
}

function addOnce<T>(map: Map<string, T> | undefined, name: string, entry: T): void {
  if (!map || map.has(name)) throw misplaced(entry);
  map.set(name, entry);
}

function addField(owner: Shape | undefined, entry: Entry): void {
  const { field: name, shape, optional = false } = entry;
  if (owner?.kind !== 'object' || owner.properties.some((other) => other.name === name)) {
    throw misplaced(entry);
  }
  owner.properties.push({ name, shape, optional });
}

function checkRefs(shape: Shape, named: NamedShapes): void {
  if (shape.kind === 'ref' && !named.has(shape.name)) {
    throw corrupt(`it lacks the type ${shape.name}`);
  }
  for (const child of children(shape)) checkRefs(child, named);
}

/** A type may contain itself, as a tree does, but `type A = A | B` would never resolve. */
function checkNotCircular(shape: Shape, named: NamedShapes, entered: string[]): void {
  if (shape.kind === 'union') shape.members.forEach((it) => checkNotCircular(it, named, entered));
  if (shape.kind !== 'ref') return;
  if (entered.includes(shape.name)) throw corrupt(`the type ${shape.name} is defined as itself`);
  checkNotCircular(named.get(shape.name)!, named, [...entered, shape.name]);
}

function misplaced(entry: unknown): DiffFailure {
  return corrupt(`the entry ${excerpt(entry)} is there twice, or belongs to nothing`);
}

function excerpt(entry: unknown): string {
  const json = JSON.stringify(entry);
  return json.length > 60 ? `${json.slice(0, 60)}...` : json;
}

function corrupt(reason: string): DiffFailure {
  return new DiffFailure(
    'corrupt-manifest',
    `The manifest cannot be read: ${reason}.`,
    'Commit a newly generated one, or name another commit with `--against`.',
  );
}
