import fs from 'node:fs';
import path from 'node:path';
import type { Migration } from '../../../../runtime/migrations/readMigrations.ts';
import { readSourceText } from '../../../../support/sourceText.ts';
import { isNamed } from '../../../migrations/history.ts';
import type { Snapshot } from '../kit/entities.ts';

/** The schema as it was when drizzle-kit wrote a migration. One written by hand has none. */
export function snapshotOf(migration: Migration): Snapshot | undefined {
  const name = isNamed(migration)
    ? 'snapshot.json'
    : `meta/${migration.name.split('_')[0]}_snapshot.json`;
  const file = path.join(path.dirname(migration.file), name);
  try {
    return fs.existsSync(file) ? JSON.parse(readSourceText(file)) : undefined;
  } catch {
    // Drizzle applies migrations without their snapshots too.
    return undefined;
  }
}
