// Short names for rows and values, which are the same in every run.
import type { AuthData } from '../../../core/base/types.ts';
import type { StoredRow } from '../../state/rows.ts';
import { RANDOM_TEXT } from '../../state/store.ts';
import type { SearchContext } from '../context/types.ts';
import type { References } from '../writes/references.ts';
import { isTime, seededValues } from '../writes/values.ts';

const NAMING_COLUMNS = ['name', 'title', 'slug', 'email'];
const MAX_NAME = 40;
const MAX_HOPS = 4;

export class Labels {
  readonly #context: SearchContext;
  readonly #references: References;

  constructor(context: SearchContext, references: References) {
    this.#context = context;
    this.#references = references;
  }

  /**
   * The row's key. If that is random in each run, its name is used, or else its position in the
   * seed.
   */
  row(row: StoredRow, depth = 0): string {
    const parts = Object.keys(row.key).map((column) => {
      const value = row.values[column];
      if (this.#isStable(row.table, column, value)) return plain(value);
      const target = depth < MAX_HOPS && this.#targetOf(row.table, column, value);
      return target ? this.row(target, depth + 1) : undefined;
    });
    if (!parts.includes(undefined)) return parts.join('/');
    const rows = this.#context.start.rows.get(row.table)!;
    const { synced } = this.#context.store.tables.get(row.table)!;
    const isName = (column: string): boolean => {
      const values = seededValues(this.#context, row.table, column);
      const isShort = (it: unknown): boolean =>
        typeof it === 'string' && it.length <= MAX_NAME && this.#isStable(row.table, column, it);
      return (
        values.length === rows.length &&
        values.every(isShort) &&
        !this.#references.isReference(row.table, column)
      );
    };
    const naming = [...NAMING_COLUMNS, ...Object.keys(synced?.columns ?? {})].find(isName);
    return naming ? plain(row.values[naming]) : `#${rows.findIndex(({ id }) => id === row.id) + 1}`;
  }

  value(table: string, column: string, value: unknown, auth: AuthData | null): string {
    const references = this.#references;
    const isOwn =
      references.isPerson(table, column) && value === references.idIn(table, column, auth);
    if (isOwn) return 'self';
    if (this.#isStable(table, column, value)) return plain(value);
    const target = this.#targetOf(table, column, value);
    if (target) return this.row(target);
    return typeof value === 'number' ? 'a time' : 'a new value';
  }

  #isStable(table: string, column: string, value: unknown): boolean {
    if (typeof value === 'number') return !isTime(this.#context, table, column) && value < 1e11;
    const text = JSON.stringify(value) ?? '';
    return text.search(RANDOM_TEXT) < 0 && !/\d{4}-\d\d-\d\d|\d{12}/.test(text);
  }

  #targetOf(table: string, column: string, value: unknown): StoredRow | undefined {
    return this.#references
      .of(table)
      .filter(({ columns }) => columns.includes(column))
      .flatMap(({ columns, table: target, targetColumns }) => {
        const named = targetColumns[columns.indexOf(column)]!;
        return this.#context.start.rows.get(target)!.filter((it) => it.values[named] === value);
      })[0];
  }
}

function plain(value: unknown): string {
  const isWord = typeof value === 'string' && /^[\p{L}\p{N}_.@:-]+$/u.test(value);
  return isWord ? value : JSON.stringify(value);
}
