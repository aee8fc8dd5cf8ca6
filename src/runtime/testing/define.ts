import type { Session } from './state/checkpoint.ts';
import type { Column } from './tables.ts';

/** An unknown type or role, an unknown function, and an extension that is not available. */
const IS_MISSING = ['42704', '42883', '0A000'];

interface Source {
  /** The migration that has the statement. */
  file?: string;
  /** The SQLSTATEs that are no failure. */
  ignore?: string[];
}

/** Runs a statement that sets the database up. */
export async function define(db: Session, statement: string, source: Source = {}): Promise<void> {
  try {
    await db.exec(statement);
  } catch (cause) {
    const { code = '', message } = cause as Error & { code?: string };
    if (source.ignore?.includes(code)) return;
    const from = source.file ? ` from ${source.file}` : '';
    const isMissing = IS_MISSING.includes(code);
    const fix = isMissing ? '\nCreate it in `beforeTables`; see `extensions` for PGlite.' : '';
    throw new Error(
      `The test database cannot be set up${from}: ${message}.${fix}\n\n${statement.trim()}`,
      { cause },
    );
  }
}

export function columnDefinition({ name, type, notNull, defaultClause }: Column): string {
  return [name, type, notNull && 'NOT NULL', defaultClause].filter(Boolean).join(' ');
}
