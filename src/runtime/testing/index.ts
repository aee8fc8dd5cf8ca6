export { assertAllowed, assertDenied, type Attempt } from './attempt.ts';
export { createTestApp, type TestApp, type TestAppOptions } from './createTestApp.ts';
export { assertNoEscalations } from './checks/escalations/assertNoEscalations.ts';
export type { Escalation, EscalationOptions, Escalations } from './checks/context/types.ts';
export type { Matrix } from './matrix.ts';
export type { ActionCall, TaskRun } from './recorder.ts';
export type { Seed } from './seed.ts';
export type { SyncedRows, TestUser } from './user.ts';
