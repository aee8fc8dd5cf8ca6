import * as Zero from '@rocicorp/zero';

/** One field of an argument that did not fit, and what is wrong with it. */
export type ValidationIssue = { path: (string | number)[]; message: string };

/** What a client finds in `error.details` when the server refuses a query or a mutation. */
export type ErrorDetails =
  | {
      code: 'permission_denied' | 'not_authenticated';
      table?: string;
      /** The columns that no grant of a policy let the user write, or whose unique value is taken. */
      columns?: string[];
      /** One for each of those columns, if their value is taken. */
      issues?: ValidationIssue[];
    }
  | {
      code: 'invalid_arguments';
      issues: ValidationIssue[];
      /** The constraint of the database that the row breaks. */
      constraint?: string;
    }
  | { code: 'unknown_name' | 'rejected' | 'internal'; name?: string };

/** Why the server refused a query or a mutation. */
export type ErrorCode = ErrorDetails['code'];

type DenialCode = 'permission_denied' | 'not_authenticated';

// The root entry has to load beside a Zero that is too old to have `ApplicationError`.
/** A denial. Its message and details reach the client; its cause stays on the server. */
export class PermissionError extends (Zero.ApplicationError ?? Error)<{
  code: DenialCode;
  table?: string;
}> {
  override name = 'PermissionError';
  /** Which policy refused, and why. It reaches a client only in development. */
  declare explanation?: string;

  constructor(
    message = 'Not allowed.',
    options: { code?: DenialCode; table?: string | undefined; cause?: unknown } = {},
  ) {
    const { code = 'permission_denied', table, cause } = options;
    super(message, { details: table === undefined ? { code } : { code, table }, cause });
  }

  get code(): DenialCode {
    return this.details.code;
  }

  // An app may hold two copies of this package, each with its own class.
  static override [Symbol.hasInstance](value: unknown): boolean {
    if (this !== PermissionError) return super[Symbol.hasInstance](value);
    return value instanceof Error && value.name === 'PermissionError' && 'details' in value;
  }
}
