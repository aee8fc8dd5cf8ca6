import type { Diagnostic } from '../../../../model/diagnostic.ts';
import { projectPath } from '../../../../support/paths.ts';
import { Problem } from '../../base/problem.ts';
import { reasonOf } from '../../../migrations/query.ts';
import type { Progress } from './catchUp.ts';

const SYNTAX_ERROR = '42601';

/**
 * A migration may need an extension, a role or a function that only production has. Where the
 * Drizzle schema can make the tables without it, that is a warning.
 */
export function reportOn(
  root: string,
  { left, error, stale }: Progress,
  hasSchema: boolean,
): Diagnostic[] {
  const warnings = stale.map(({ migration }) => staleWarning(projectPath(root, migration.file)));
  if (!error) return warnings;
  const others = left.length > 1 ? `, nor the ${left.length - 1} after it` : '';
  const failure = {
    code: 'migration-failed',
    place: { file: projectPath(root, left[0]!.migration.file) },
    message: `This migration was not applied${others}: ${reasonOf(error)}`,
    fix: 'Correct it, or create what it needs in a file that `--before-tables <file>` names. `--reset` starts afresh, and `--no-migrations` leaves them out.',
  };
  if (!hasSchema || error.code === SYNTAX_ERROR) throw new Problem(failure);
  return [...warnings, { severity: 'warning', ...failure }];
}

export function staleWarning(file: string): Diagnostic {
  return {
    severity: 'warning',
    code: 'migration-changed',
    place: { file },
    message:
      'A migration was changed or removed after it ran, so the database may hold what it no longer makes.',
    fix: 'To have only what the migrations make now, start afresh with `zerogen dev --reset`.',
  };
}

export function skippedWarning(folder: string): Diagnostic {
  return {
    severity: 'warning',
    code: 'migrations-skipped',
    place: { file: folder },
    message:
      'These migrations were not applied, as the database has their tables already, and no record of any migration.',
    fix: 'Start from an empty database, or leave them out with `--no-migrations`.',
  };
}
