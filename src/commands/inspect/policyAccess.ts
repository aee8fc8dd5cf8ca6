import type { Mutation, Operation, Query } from '../../model/app.ts';
import {
  type Grant,
  grantsOf,
  type Policies,
  permissionsOf,
  POLICY_OPERATIONS,
  type PolicyOperation,
  syncedTables,
  writableColumns,
} from '../../model/policies.ts';
import type { Table } from '../../model/table.ts';
import { looksLikeKey, looksLikeOwner } from '../../runtime/names/nameHints.ts';
import { compareText } from '../../support/text.ts';

/** `public` is `open` on purpose. An `unchecked` query is guarded only by its own conditions. */
export type Access = 'guarded' | 'open' | 'public' | 'denied' | 'unchecked';

/** For each operation, its grants. Null when the file could not be read that far. */
export type InspectedPolicy = {
  table: string;
  /** The grants of each named permission, if it has any. */
  can?: Record<string, InspectedGrant[]>;
} & Record<PolicyOperation, InspectedGrant[] | null>;

export interface InspectedGrant extends Pick<
  Grant,
  'rule' | 'after' | 'check' | 'message' | 'place'
> {
  access: Access;
  /** What an insert or an update may write. Null when that is not known. */
  columns?: string[] | null;
  set?: string[];
  references?: string[];
}

/** Whichever lets most people in comes first. */
const WIDEST_FIRST: Access[] = ['open', 'public', 'guarded'];

function widest(all: Access[]): Access {
  return WIDEST_FIRST.find((it) => all.includes(it)) ?? 'denied';
}

/** Whether `set` fills a column that names someone, as opposed to a status or a time. */
export function setsUser({ set = [] }: { set?: string[] | undefined }): boolean {
  return set.some((it) => looksLikeKey(it) || looksLikeOwner(it) || /^(?:user|sender)$/.test(it));
}

/** Who gets through the policies, to a table, a query or a mutation. */
export class PolicyAccess {
  readonly #policies: Policies;
  readonly #tables: Map<string, Table>;

  constructor(policies: Policies, tables: Table[]) {
    this.#policies = policies;
    this.#tables = new Map(tables.map((table) => [table.key, table]));
  }

  tables(): InspectedPolicy[] {
    const names = [
      ...syncedTables(this.#policies, this.#tables.values()),
      ...this.#policies.tables.map(({ table }) => table),
    ];
    return [...new Set(names)].sort(compareText).map((table) => {
      const entries = POLICY_OPERATIONS.map((operation) => {
        const grants = grantsOf(this.#policies, table, operation);
        return [operation, grants?.map((it) => this.#inspect(table, operation, it)) ?? null];
      });
      const can = permissionsOf(this.#policies, table).map((name) => [
        name,
        grantsOf(this.#policies, table, name)!.map((it) => this.#inspect(table, name, it)),
      ]);
      return {
        table,
        ...Object.fromEntries(entries),
        ...(can.length > 0 && { can: Object.fromEntries(can) }),
      };
    });
  }

  /** Wherever a query starts, some `read` applies. */
  ofQuery({ tables = [], guarded, public: isPublic, unchecked }: Query): Access {
    if (unchecked) return 'unchecked';
    const access = tables.length > 0 ? widest(tables.map((it) => this.#of(it, 'read'))) : 'guarded';
    return narrowed(access, guarded, isPublic);
  }

  /** Undefined when it does something, and no policy has a say in it. */
  ofMutation({ effects, kind, rules, denied, public: isPublic }: Mutation): Access | undefined {
    const { writes = [], unguarded = false } = effects ?? {};
    if (denied || (unguarded && writes.length === 0)) return undefined;
    const all = writes.map(({ table, operation }) => this.#ofWrite(table, operation));
    // Code of the app's own may not make every write that it has, or make others unseen.
    const isUnsure = kind !== 'crud' && (all.includes('guarded') || widest(all) === 'denied');
    return narrowed(isUnsure ? 'guarded' : widest(all), rules.length > 0, isPublic);
  }

  #ofWrite(table: string | null, operation: Operation): Access {
    if (table === null) return 'guarded';
    if (operation !== 'upsert') return this.#of(table, operation);
    return widest([this.#of(table, 'insert'), this.#of(table, 'update')]);
  }

  #of(table: string, operation: string, followed: Grant[] = []): Access {
    // A tree's links are as open as its rows.
    const owner = [...this.#tables.values()].find(({ tree }) => tree?.links.key === table);
    if (owner && operation === 'read') return this.#of(owner.key, operation, followed);
    const grants = grantsOf(this.#policies, table, operation);
    return grants ? widest(grants.map((it) => this.#ofGrant(table, it, followed))) : 'guarded';
  }

  /** A `via` lets in whoever its target does. */
  #ofGrant(table: string, grant: Grant, followed: Grant[]): Access {
    const { via, open, checksUser } = grant;
    // A `via` asks the grant without its check.
    if (checksUser && followed.length === 0) return 'guarded';
    // Only a user who is signed in has a value for it, and the new row is then their own.
    const isInsert = grantsOf(this.#policies, table, 'insert')?.includes(grant);
    if (isInsert && !grant.public && setsUser(grant)) return 'guarded';
    const { relationships = [] } = this.#tables.get(table) ?? {};
    const target = relationships.find(({ name }) => name === via?.relationship)?.hops.at(-1);
    if (open || !via || !target || followed.includes(grant)) {
      return narrowed(open ? 'open' : 'guarded', false, grant.public);
    }
    const access = this.#of(target.destTable, via.operation, [...followed, grant]);
    // A public read does not mean that writes which follow it with `via` are meant to be public.
    const isWrite = !grantsOf(this.#policies, table, 'read')?.includes(grant);
    const isNew = access === 'public' && isWrite && via.operation === 'read';
    return narrowed(isNew ? 'open' : access, false, grant.public);
  }

  #inspect(table: string, operation: string, grant: Grant): InspectedGrant {
    const { rule, after, check, message, set, references, place, partial } = grant;
    const access = this.#ofGrant(table, grant, []);
    const limits = {
      ...(after && { after }),
      ...(check && { check }),
      ...(message && { message }),
    };
    if (operation !== 'insert' && operation !== 'update') return { rule, ...limits, access, place };
    const known = this.#tables.get(table);
    const columns = known
      ? writableColumns(this.#policies, known, operation, grant)
      : grant.columns;
    const writes = { columns: (!partial && columns) || null, set, references };
    return { rule, ...limits, access, ...writes, place };
  }
}

function narrowed(access: Access, hasOwnRule: boolean, isPublic: boolean): Access {
  if (hasOwnRule && access !== 'denied') return 'guarded';
  return access === 'open' && isPublic ? 'public' : access;
}
