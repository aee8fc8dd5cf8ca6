import type { Diagnostic } from '../../model/diagnostic.ts';

/** What a run did, or under `--dry-run` would do. */
export interface Changes {
  /** The files of the migrations that were applied whole. */
  migrations: string[];
  /** Tables and columns, as Postgres names them. */
  published: string[];
  unpublished: string[];
}

/** Ends a run, for a reason that the user can mend. */
export class Refusal extends Error {
  readonly diagnostic: Diagnostic;

  constructor(diagnostic: Omit<Diagnostic, 'severity'>) {
    super(diagnostic.message);
    this.diagnostic = { severity: 'error', ...diagnostic };
  }
}
