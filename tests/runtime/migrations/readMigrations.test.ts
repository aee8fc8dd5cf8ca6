import fs from 'node:fs';
import { readMigrationFiles } from 'drizzle-orm/migrator';
import { readMigrationFiles as readMigrationFilesV1 } from 'drizzle-orm-v1/migrator';
import { expect, test } from 'vitest';
import { readMigrations } from '../../../src/runtime/migrations/readMigrations.ts';
import { createApp } from '../../support/app.ts';

const FIRST = '\uFEFFCREATE TABLE a ();--> statement-breakpoint\r\nCREATE TABLE "é" ();';
const SECOND = 'DROP TABLE a;\n--> statement-breakpoint\n';
const journal = (...entries: unknown[]) => JSON.stringify({ entries });

function folderOf(files: Record<string, string>): string {
  const inFolder = Object.entries(files).map(([name, text]) => [`my drizzlé/${name}`, text]);
  return createApp({ files: Object.fromEntries(inFolder) }).path('my drizzlé');
}

test.for([
  {
    kit: '0.x',
    theirs: readMigrationFiles,
    names: ['0000_z', '0001_a'],
    files: {
      'meta/_journal.json': journal({ tag: '0000_z', when: 5 }, { tag: '0001_a', when: 9 }),
      '0000_z.sql': FIRST,
      '0001_a.sql': SECOND,
      '0002_unlisted.sql': 'SELECT 1',
    },
  },
  {
    kit: '1.0',
    theirs: readMigrationFilesV1,
    names: ['20251231235959_z', '20260101120000_a'],
    files: {
      '20260101120000_a/migration.sql': SECOND,
      '20251231235959_z/migration.sql': FIRST,
      'schema.ts': '',
    },
  },
])('a folder of drizzle-kit $kit is read as Drizzle reads it', ({ theirs, names, files }) => {
  const folder = folderOf(files);
  const found = readMigrations(folder);
  expect(found.map(({ name }) => name)).toEqual(names);
  expect(found.map(({ hash, time }) => [hash, time])).toEqual(
    theirs({ migrationsFolder: folder }).map(({ hash, folderMillis }) => [hash, folderMillis]),
  );
  expect(found.map(({ statements }) => statements)).toEqual([
    ['CREATE TABLE a ();', '\r\nCREATE TABLE "é" ();'],
    ['DROP TABLE a;\n'],
  ]);
});

test('a folder without migrations has none', () => {
  expect(readMigrations(folderOf({ 'schema.ts': '' }))).toEqual([]);
});

test.for<[Record<string, string>, RegExp]>([
  [{}, /drizzlé is no folder/],
  [{ 'meta/_journal.json': '<<<<<<< HEAD' }, /_journal.json is no valid JSON/],
  [{ 'meta/_journal.json': 'null' }, /_journal.json has no list of `entries`/],
  [{ 'meta/_journal.json': journal({ tag: 'a' }) }, /an entry without `tag` or `when`/],
  [{ 'meta/_journal.json': journal({ tag: 'a', when: 1 }) }, /a\.sql is missing/],
  [{ '0000_a.sql': '' }, /has 0000_a.sql but no meta._journal.json/],
  [{ 'init/migration.sql': '' }, /does not start with a time/],
])('%j is refused', ([files, message]) => {
  expect(() => readMigrations(folderOf(files))).toThrow(message);
});

test('a migration in UTF-16 is refused', () => {
  const folder = folderOf({ '20260101120000_a/migration.sql': '' });
  fs.writeFileSync(`${folder}/20260101120000_a/migration.sql`, FIRST, 'utf16le');
  expect(() => readMigrations(folder)).toThrow(/migration.sql is not UTF-8/);
});
