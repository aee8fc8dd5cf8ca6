import { shapeText } from '../../generator/emit/types/shapeText.ts';
import type { Argument, Mutation } from '../../model/app.ts';
import type { Diagnostic, Place } from '../../model/diagnostic.ts';
import type { NativeRegistries } from '../../model/native.ts';
import { type Bypass, POLICY_OPERATIONS } from '../../model/policies.ts';
import type { Project } from '../../model/project.ts';
import { type NamedShapes, resolveShape, shapesByName } from '../../model/shapes.ts';
import type { Column, HiddenReason, Table } from '../../model/table.ts';
import { looksSecret } from '../../runtime/names/nameHints.ts';
import { type Access, type InspectedPolicy, PolicyAccess, setsUser } from './policyAccess.ts';

export interface Inspection {
  /** The file of the Zero schema, when this run does not generate it. */
  zeroSchema?: string;
  tables: InspectedTable[];
  hiddenTables: Hidden[];
  queries: InspectedCall[];
  mutations: (InspectedCall & Pick<Mutation, 'kind' | 'rules'>)[];
  policies?: { file: string; tables: InspectedPolicy[]; bypasses: Bypass[] };
  writeHooks?: NonNullable<Project['writeHooks']>;
  native?: Pick<NativeRegistries, 'calls' | 'unread'>;
}

export interface InspectedTable {
  name: string;
  columns: { name: string; secret?: 'open' | 'public' }[];
  hiddenColumns: Hidden[];
  tree?: { parent: string; stopAt?: string };
}

export interface Hidden {
  name: string;
  reason: HiddenReason;
}

export interface InspectedCall {
  name: string;
  /** As TypeScript. */
  argument: { type: string; optional: boolean } | null;
  access: Access;
}

/** The synced columns that are named like secrets. */
export function secretColumns({ columns }: Table): Column[] {
  return columns.filter(
    ({ key, serverName, type }) =>
      type !== 'boolean' && (looksSecret(key) || looksSecret(serverName)),
  );
}

/** `flags` holds what is open and not marked `@public`. */
export function inspect(
  project: Project,
  publicColumns: ReadonlySet<Column>,
): Inspection & { flags: Diagnostic[] } {
  const types = shapesByName(project.types);
  const flags: Diagnostic[] = [];
  const flag = (code: string, place: Place | undefined, message: string, fix: string): 'open' => {
    const accept = 'or mark it `/** @public */` if that is meant.';
    flags.push({
      severity: 'warning',
      code,
      ...(place && { place }),
      message,
      fix: `${fix}, ${accept}`,
    });
    return 'open';
  };

  const tables = project.tables.map((table): InspectedTable => {
    const secrets = secretColumns(table);
    const columns = table.columns.map((column): InspectedTable['columns'][number] => {
      const name = column.key;
      if (!secrets.includes(column)) return { name };
      if (publicColumns.has(column)) return { name, secret: 'public' };
      const message = `The synced column \`${table.key}.${name}\` is named like a secret.`;
      const fix =
        table.source === 'model'
          ? 'Leave it out of the table and the publication'
          : 'Hide it in the config';
      return { name, secret: flag('secret-column', column.place ?? table.place, message, fix) };
    });
    const { parent, stopAt } = table.tree ?? {};
    const tree = parent && { tree: { parent, ...(stopAt && { stopAt }) } };
    return { name: table.key, columns, hiddenColumns: table.hiddenColumns.map(hidden), ...tree };
  });

  const byPolicy = project.policies && new PolicyAccess(project.policies, project.tables);
  const policies = project.policies && {
    file: project.policies.file,
    tables: byPolicy!.tables(),
    bypasses: project.policies.bypasses,
  };
  // An open grant is flagged once, here, and not again for each query or mutation that uses it.
  for (const policy of policies?.tables ?? []) {
    for (const operation of POLICY_OPERATIONS) {
      for (const grant of policy[operation] ?? []) {
        const { access, place } = grant;
        const who = setsUser(grant) ? 'every signed-in user' : 'anyone';
        const message = `The policy \`${policy.table}.${operation}\` lets ${who} in.`;
        if (access === 'open') flag('open-policy', place, message, 'Give it a rule that says who');
      }
    }
  }

  const queries = project.queryGroups.flatMap((group) =>
    group.queries.map((query): InspectedCall => {
      const name = `${group.name}.${query.name}`;
      const unguarded = query.public ? 'public' : 'open';
      const own = query.guarded ? 'guarded' : unguarded;
      const access = byPolicy?.ofQuery(query) ?? own;
      if (access === 'open' && !byPolicy) {
        const message = `The query \`${name}\` has no \`serverWhere\` filter, so anyone can run it.`;
        flag('open-query', query.place, message, 'Pass a `serverWhere` rule to its `where`');
      }
      return { name, argument: argumentOf(query.argument, types), access };
    }),
  );

  const mutations = project.models.flatMap((model) =>
    model.mutations.map((mutation) => {
      const { kind, rules, place } = mutation;
      const name = `${model.key}.${mutation.name}`;
      const covered = byPolicy?.ofMutation(mutation);
      const access = covered ?? accessOf(mutation);
      if (access === 'open' && !covered) {
        const [lack, fix] =
          kind === 'crud'
            ? ['has no rule', 'Give `mutations` a rule']
            : [
                `${byPolicy ? 'makes no write that a policy checks and ' : ''}never calls \`can\``,
                'Await `ctx.can(rule, key)` in it',
              ];
        flag(
          'open-mutation',
          place,
          `The mutation \`${name}\` ${lack}, so anyone can run it.`,
          fix,
        );
      }
      return { name, kind, argument: argumentOf(mutation.argument, types), access, rules };
    }),
  );

  const hiddenTables = project.hiddenTables.map(hidden);
  return { tables, hiddenTables, queries, mutations, ...(policies && { policies }), flags };
}

function accessOf(mutation: Mutation): Access {
  if (mutation.denied) return 'denied';
  if (mutation.rules.length > 0) return 'guarded';
  return mutation.public ? 'public' : 'open';
}

function argumentOf(argument: Argument | null, types: NamedShapes): InspectedCall['argument'] {
  return (
    argument && {
      type: shapeText(resolveShape(argument.shape, types)),
      optional: argument.optional,
    }
  );
}

function hidden({ key, reason }: { key: string; reason: HiddenReason }): Hidden {
  return { name: key, reason };
}
