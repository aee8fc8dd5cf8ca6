import type { Options } from '../../../config/options.ts';
import type { Diagnostic, Place } from '../../../../model/diagnostic.ts';
import type { Column, HiddenColumn, Table } from '../../../../model/table.ts';
import type { ReadLog } from '../../../../support/log.ts';
import type { MappedType } from '../columns/sqlTypes.ts';
import type { ColumnOverride, Config } from '../config/parseConfig.ts';
import type { DrizzleColumn, DrizzleSchema, DrizzleTable } from '../schema/description.ts';
import type { Places, TablePlaces } from '../schema/places.ts';

type Report = (code: string, place: Place | undefined, message: string, fix: string) => undefined;

/** What every step from a Drizzle schema to Zero's tables needs. */
export class Context {
  readonly schema: DrizzleSchema;
  readonly config: Config;
  readonly options: Options;
  readonly places: Places;
  readonly log: ReadLog;

  constructor(parts: Pick<Context, 'schema' | 'config' | 'options' | 'places' | 'log'>) {
    this.schema = parts.schema;
    this.config = parts.config;
    this.options = parts.options;
    this.places = parts.places;
    this.log = parts.log;
  }

  readonly error = this.#reporter('error');
  readonly warn = this.#reporter('warning');
  readonly note = this.#reporter('note');

  /** Its result is undefined, so that a function can report and give up in one statement. */
  #reporter(severity: Diagnostic['severity']): Report {
    return (code, place, message, fix) => {
      this.log.report({ severity, code, ...(place && { place }), message, fix });
    };
  }
}

/** A Drizzle table, with what the config says of it. */
export interface Choice {
  drizzle: DrizzleTable;
  /** Its name in the Drizzle schema and in messages. A rename does not change it. */
  key: string;
  places: TablePlaces;
  included: boolean;
  /** The columns that the config leaves out. */
  omitted: Set<string>;
  overrides: Map<string, ColumnOverride>;
}

/** A table that is synced, with its columns by their Drizzle keys. */
export interface Synced extends Choice {
  table: Table;
  columns: Map<string, SyncedColumn>;
  hidden: Map<string, HiddenColumn>;
}

export interface SyncedColumn {
  drizzle: DrizzleColumn;
  mapped: MappedType | undefined;
  override: ColumnOverride | undefined;
  column: Column;
}
