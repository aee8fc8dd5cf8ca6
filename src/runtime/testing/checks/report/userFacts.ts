// What one user can do, as the lines of a report need it.
import { serverValuesOf } from '../../../core/rules/policies.ts';
import { footprintOf } from '../../../zero/footprint.ts';
import type { Change, StoredRow, StoredTable } from '../../state/rows.ts';
import { explore } from '../calls/firstCalls.ts';
import { Rights } from '../calls/rights.ts';
import type { Target } from '../calls/targets.ts';
import { grantOf } from '../context/grants.ts';
import { attempt, type Trial } from '../context/trial.ts';
import { tryDelete, tryUpdates } from '../writes/changeRows.ts';
import type { Writable } from '../writes/columns.ts';
import { tryInsertColumns, tryInserts } from '../writes/insertRows.ts';
import { choicesOf } from '../writes/values.ts';
import type { Writer } from '../writes/writer.ts';
import type { Labels } from './labels.ts';
import type { Fact } from './printReport.ts';

export class UserFacts {
  readonly all: Fact[] = [];
  readonly #writer: Writer;
  readonly #labels: Labels;
  readonly #user: string;

  constructor(writer: Writer, labels: Labels, user: string) {
    this.#writer = writer;
    this.#labels = labels;
    this.#user = user;
  }

  /** What the rules and the generated mutations allow. */
  async ofTable(stored: StoredTable): Promise<void> {
    const writer = this.#writer;
    const { context, access } = writer;
    const { name: table } = stored;
    writer.accepted.length = 0;
    for (const row of context.start.rows.get(table)!) {
      const item = this.#labels.row(row);
      for (const right of access.byRules.get(row.id) ?? []) {
        if (/^(read|can .*)$/s.test(right)) this.#add({ table, operation: right, item });
      }
      for (const [name, ids] of access.byQuery) {
        const by = context.host.runtime.policies && { by: name };
        if (ids.has(row.id)) this.#add({ table, operation: 'read', item, ...by });
      }
      for (const writable of await tryUpdates(writer, row)) {
        this.#add({ table, operation: 'update', item, detail: this.#describe(table, writable) });
      }
      if (await tryDelete(writer, row)) this.#add({ table, operation: 'delete', item });
    }

    const { accepted, isUnknown, isCut } = await tryInserts(writer, stored);
    const places = accepted.flatMap(({ direct }) => direct.filter((it) => it.row.table === table));
    const notes = [isUnknown && 'no valid row was found to try', isCut && 'not all were tried'];
    for (const item of [...places.flatMap(({ row }) => this.#placesOf(row)), ...notes]) {
      if (item) this.#add({ table, operation: 'insert', item });
    }
    for (const writable of accepted[0] ? await tryInsertColumns(writer, stored, accepted[0]) : []) {
      this.#add({ table, operation: 'insert', detail: this.#describe(table, writable) });
    }
    for (const { operation, trial } of writer.accepted) {
      const own = trial.direct.find(({ row }) => row.table === table);
      const others = trial.changes.filter((it) => it !== own);
      this.#addSetValues(trial);
      this.#addSideEffects({ table, operation }, others);
    }
  }

  /** What a mutation with code of its own did, in all the calls that were accepted. */
  async ofMutation(target: Target): Promise<void> {
    const { context, access } = this.#writer;
    const { auth } = access;
    // The calls must not depend on the policies, or one change would move lines everywhere.
    const caller = {
      auth,
      atStart: new Rights(),
      rules: footprintOf(),
      canRead: () => false,
    };
    const { tried } = await explore(context, caller, target, (args) =>
      attempt(context, auth, context.start, { name: target.name, args }),
    );
    const changes = tried.flatMap(({ trial }) => trial.direct);
    for (const change of changes) {
      const { operation, row, old = row } = change;
      const fact = { table: row.table, operation, by: target.name };
      const item = operation === 'insert' ? undefined : this.#labels.row(old);
      if (operation === 'delete') this.#add({ ...fact, item });
      for (const place of item === undefined ? this.#placesOf(row) : []) {
        this.#add({ ...fact, item: place });
      }
      for (const detail of this.#detailsOf(change, changes)) this.#add({ ...fact, detail, item });
    }
    for (const { trial } of tried) {
      const [first] = trial.direct;
      const others = trial.changes.filter((it) => !trial.direct.includes(it));
      if (!first) continue;
      const { operation, row } = first;
      this.#addSideEffects({ table: row.table, operation, by: target.name }, others);
    }
  }

  /**
   * The columns that a change wrote. For a column with few values, also which of them it got,
   * unless it got all.
   */
  #detailsOf({ operation, row, old, columns }: Change, all: Change[]): string[] {
    const { context, references } = this.#writer;
    const { table } = row;
    const isInsert = operation === 'insert';
    const placing = references.parentsOf(table).flatMap((it) => it.columns);
    const alike = all.filter(
      (it) =>
        it.operation === operation && (isInsert ? it.row.table === table : it.row.id === row.id),
    );
    return (isInsert ? Object.keys(row.values) : columns).flatMap((column) => {
      const choices = choicesOf(this.#writer, table, column);
      const isOwnKey = String(context.store.tables.get(table)!.key) === column;
      if (isInsert && (!choices || isOwnKey || placing.includes(column))) return [];
      const got = alike.map((it) => it.row.values[column]);
      const others = choices?.filter((it) => it !== old?.values[column]) ?? [];
      const only = others.filter((it) => got.includes(it));
      // Only a few other people are tried, so a list of them would mislead.
      const own = references.idIn(table, column, this.#writer.access.auth);
      const isSample =
        references.isPerson(table, column) && only.some((it) => it !== null && it !== own);
      const isLimited = !isSample && only.length > 0 && only.length < others.length;
      return this.#describe(table, { column, ...(isLimited && { only }) });
    });
  }

  #addSetValues({ grants }: Trial): void {
    const { context, access } = this.#writer;
    for (const used of grants) {
      const { table, operation } = used;
      const grant = grantOf(context.host.runtime, used);
      const [values, again] = [
        serverValuesOf(grant, access.auth),
        serverValuesOf(grant, access.auth),
      ];
      for (const [column, value] of Object.entries(values ?? {})) {
        const label = this.#labels.value(table, column, value, access.auth);
        const isDrawn = label !== this.#labels.value(table, column, again![column], access.auth);
        this.#add({
          table,
          operation,
          detail: `sets ${column} to ${isDrawn ? 'a new value' : label}`,
        });
      }
    }
  }

  /** What cascades, triggers and write hooks add to a write. */
  #addSideEffects(write: Fact, changes: Change[]): void {
    const { store } = this.#writer.context;
    for (const { operation, row, columns } of changes) {
      if (store.tables.get(row.table)!.isInternal) continue;
      for (const name of columns.length > 0 ? columns.map((it) => `.${it}`) : ['']) {
        this.all.push({ ...write, item: `${operation}s ${row.table}${name}` });
      }
    }
  }

  #placesOf({ table, values }: StoredRow): string[] {
    const { references } = this.#writer;
    const parents = references.parentsOf(table);
    const targets = references.targetsOf(values, parents);
    const loose = Object.keys(values)
      .filter((it) => references.isReference(table, it) && !references.isPerson(table, it))
      .filter((it) => !references.of(table).some(({ columns }) => columns.includes(it)))
      .filter((it) => choicesOf(this.#writer, table, it)!.includes(values[it] ?? undefined));
    // Leaves out a parent that another implies: a task's project already tells its organisation.
    const implied = targets.flatMap((it) =>
      references.targetsOf(it.values, references.of(it.table)),
    );
    const places = [
      ...targets
        .filter((it) => !implied.includes(it))
        .map((it) => `in ${it.table} ${this.#labels.row(it)}`),
      ...loose.map((it) => `in ${it} ${this.#labels.value(table, it, values[it], null)}`),
    ];
    return places.length > 0 ? places : ['a new one'];
  }

  #describe(table: string, { column, only, limit }: Writable): string {
    const { access } = this.#writer;
    // In a list of several people the user is shown by id too, so that more users share a line.
    const isAlone = only?.filter((it) => it !== null).length === 1;
    const values = only?.map((it) =>
      this.#labels.value(table, column, it, isAlone ? access.auth : null),
    );
    return [column, values && `to ${values.sort().join(' or ')}`, limit].filter(Boolean).join(' ');
  }

  #add(fact: Fact): void {
    this.all.push({ ...fact, user: this.#user });
  }
}
