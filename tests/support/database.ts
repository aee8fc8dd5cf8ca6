import { inject } from 'vitest';

/**
 * Creates an empty database on the Postgres that the whole run shares, and gives its URL.
 * Roles, settings and replication slots belong to the server: a test that changes them, stops the
 * server or starts zero-cache takes one of its own from `startPostgres`.
 */
export async function createDatabase(): Promise<string> {
  const response = await fetch(inject('databaseService'), { method: 'POST' });
  const text = await response.text();
  if (!response.ok) throw new Error(text);
  return text;
}
