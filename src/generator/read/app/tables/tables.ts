import type { Project } from '../../../../model/project.ts';
import type { HiddenTable, Table } from '../../../../model/table.ts';
import { splitServerName } from '../../../../model/zeroNames.ts';
import { didYouMean, listOf } from '../../../../support/text.ts';
import { ts } from '../../compiler/ts.ts';
import { declaredSchemas } from '../program/ambient.ts';
import type { AppReading, Pending } from '../reading/reading.ts';
import { type TableFacts, tableFromSyntax } from './tableSyntax.ts';
import { tableFromType } from './tableType.ts';
import type { Value } from '../syntax/values.ts';

export interface FoundTable {
  key: string;
  /** Where the app's own code has it. A table that this run generates has no such place. */
  node?: ts.Node;
  read: Pending<Table>;
}

/** The tables that models name: generated from Drizzle, written by hand, or declared elsewhere. */
export class Tables {
  readonly #reading: AppReading;
  readonly #generated: Map<string, FoundTable>;
  readonly #hidden: HiddenTable[];
  readonly #written = new Map<string, FoundTable>();
  readonly #byNode = new Map<ts.Node, FoundTable | undefined>();

  constructor(reading: AppReading, { tables, hiddenTables }: Project) {
    this.#hidden = hiddenTables;
    this.#reading = reading;
    this.#generated = new Map(tables.map((it) => [it.key, { key: it.key, read: () => it }]));
  }

  /** The tables that the Drizzle schema does not have. */
  get added(): FoundTable[] {
    return [...this.#written.values()].filter(({ key }) => !this.#generated.has(key));
  }

  known(name: string | undefined): FoundTable | undefined {
    return name === undefined ? undefined : (this.#generated.get(name) ?? this.#written.get(name));
  }

  /** The table that a value is or names. It reports why when there is none. */
  find(value: Value): FoundTable | undefined {
    if (!this.#byNode.has(value.node)) this.#byNode.set(value.node, this.#resolve(value));
    return this.#byNode.get(value.node);
  }

  /** The table of this name in a schema that the app declares, as another tool generated it. */
  declared(name: string, node: ts.Node): FoundTable | undefined {
    const reading = this.#reading;
    for (const tables of this.#declaredTables()) {
      const facts = tableFromType(reading, reading.propertyType(tables, name), node);
      if (facts) return this.#add(facts, node);
    }
    return undefined;
  }

  declaredNames(): string[] {
    return this.#declaredTables().flatMap((tables) => tables.getProperties().map((it) => it.name));
  }

  #declaredTables(): ts.Type[] {
    const reading = this.#reading;
    if (reading.options.schemaFile !== undefined) return [];
    reading.reach.registries = true;
    return declaredSchemas(reading.program).flatMap(
      (schema) => reading.propertyType(reading.typeOf(schema), 'tables') ?? [],
    );
  }

  #resolve(value: Value): FoundTable | undefined {
    const reading = this.#reading;
    const { values, options } = reading;
    const [node] = value.trail;
    if (ts.isStringLiteralLike(value.node)) return this.#named(value.node.text, node);
    if (reading.placeOf(value.node).file === options.schemaFile) {
      const table = this.known(values.text(values.member(value, 'name')?.node));
      if (table) return table;
    }

    const spelledOut = tableFromSyntax(reading, value);
    if (spelledOut) return this.#add(spelledOut, node);
    const type = reading.typeOf(node);
    if (type?.isStringLiteral()) return this.#named(type.value, node);
    const facts = tableFromType(reading, type, node);
    if (facts) return this.#add(facts, node);
    return reading.error(node, {
      code: 'not-a-table',
      message:
        'This is neither a Zero table whose name and columns are known, nor the name of one.',
      fix: "Use `table('name').columns({...}).primaryKey(...)`, a generated table, or a table's name.",
    });
  }

  #named(name: string, node: ts.Node): FoundTable | undefined {
    const found = this.known(name) ?? this.declared(name, node);
    if (found) return found;

    const names = [...this.#generated.keys(), ...this.#written.keys(), ...this.declaredNames()];
    return this.#reading.error(node, {
      code: 'unknown-table',
      message: `\`${name}\` is not a synced table.`,
      fix: adviceFor(
        name,
        names,
        this.#hidden.find(({ key }) => key === name),
      ),
    });
  }

  #add(facts: TableFacts, node: ts.Node): FoundTable {
    const reading = this.#reading;
    const { name: key, primaryKey, uniqueKeys } = facts;
    let table: Table | undefined;
    const read: Pending<Table> = (shapes) =>
      (table ??= this.#checked(node, {
        key,
        ...splitServerName(facts.serverName ?? key),
        source: 'model',
        columns: facts.columns.map((column) => column(shapes)),
        hiddenColumns: [],
        primaryKey,
        uniqueKeys,
        relationships: [],
        place: reading.placeOf(node),
      }));

    const found = { key, node, read };
    const rival = this.#written.get(key)?.node;
    if (rival) {
      reading.error(node, {
        code: 'duplicate-table',
        message: `The table \`${key}\` is also defined in ${reading.placeOf(rival).file}.`,
        fix: 'Rename one of them, or import the one from the other.',
      });
    } else {
      this.#written.set(key, found);
    }
    if (this.#generated.has(key)) {
      reading.warn(node, {
        code: 'duplicate-table',
        message: `The table \`${key}\` is written here and in the Drizzle schema, and the two can drift apart.`,
        fix: `Remove this one, and pass '${key}' to \`mutations\`.`,
      });
    }
    return found;
  }

  #checked(node: ts.Node, table: Table): Table {
    const { key, columns, primaryKey } = table;
    const stray = primaryKey.find((name) => !columns.some((column) => column.key === name));
    if (primaryKey.length === 0 || stray !== undefined) {
      this.#reading.error(node, {
        code: 'no-primary-key',
        message:
          stray === undefined
            ? `The table \`${key}\` has no primary key.`
            : `The primary key of \`${key}\` names \`${stray}\`, which is not one of its columns.`,
        fix: "End the table with `.primaryKey('id')`, naming the columns that identify a row.",
      });
    }
    return table;
  }
}

function adviceFor(name: string, names: string[], hidden: HiddenTable | undefined): string {
  if (hidden?.reason === 'config') return 'The config hides it: include it there, or remove this.';
  if (hidden) return 'Mend what keeps Zero from syncing it, or remove this.';
  if (names.length === 0) {
    return "Export its `table()` as `schema` from a model, or declare the app's schema in `Config`.";
  }
  return didYouMean(name, names) ?? `The synced tables are ${listOf(names, 8)}.`;
}
