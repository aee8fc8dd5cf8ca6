import { describe } from 'vitest';
import { useDatabase } from './support/harness.ts';

// These share one Postgres, so they are parts of one test file.
useDatabase();

describe('permissions', () => import('./server/permissions.ts'));
describe('races', () => import('./server/races.ts'));
describe('validation and errors', () => import('./server/validation.ts'));
describe('tasks', () => import('./server/tasks.ts'));
describe('queries', () => import('./server/queries.ts'));
describe('calls from server code', () => import('./server/direct.ts'));
describe('databases', () => import('./server/databases.ts'));
describe('requests', () => import('./server/requests.ts'));
