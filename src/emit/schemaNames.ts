import pluralize from 'pluralize';
import type { Table } from '../model/table.ts';
import { pascalCase, type Scope } from './code.ts';
import { claimTypeName } from './typeText.ts';

/** The name of each table's row type, by table key: `chats` gives `Chat`. */
export function claimRowTypeNames(tables: Table[], scope: Scope): Map<string, string> {
  return new Map(
    tables.map(({ key }) => [key, claimTypeName(scope, pascalCase(pluralize.singular(key)))]),
  );
}
