import { describe } from 'vitest';
import { useDatabase } from './support/harness.ts';

// These share one Postgres, so they are parts of one test file.
useDatabase();

describe('permissions', () => import('./server/permissions.test.ts'));
describe('races', () => import('./server/races.test.ts'));
describe('validation and errors', () => import('./server/validation.test.ts'));
describe('tasks', () => import('./server/tasks.test.ts'));
describe('queries', () => import('./server/queries.test.ts'));
describe('calls from server code', () => import('./server/direct.test.ts'));
describe('databases', () => import('./server/databases.test.ts'));
describe('requests', () => import('./server/requests.test.ts'));
