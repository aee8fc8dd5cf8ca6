import { type ErrorDetails, PermissionError } from '../../core/base/errors.ts';
import type { Issue } from '../../core/base/validator.ts';
import { ApplicationError, InputValidationError } from '../../zero/serverApi.ts';

const MAX_ISSUES = 20;
const MAX_TEXT_LENGTH = 200;

/** Arguments that do not fit. `details.issues` has the path and the problem of each field. */
export class ValidationError extends ApplicationError<
  Extract<ErrorDetails, { code: 'invalid_arguments' }>
> {
  override name = 'ValidationError';

  constructor(issues: readonly Issue[], constraint?: string) {
    const listed = issues.slice(0, MAX_ISSUES).map(({ message, path = [] }) => ({
      path: path
        .map((part) => (typeof part === 'object' ? part.key : part))
        .map((key) => (typeof key === 'number' ? key : clip(String(key)))),
      message: clip(message),
    }));
    const summary = listed.map(({ path, message }) => `${path.join('.') || 'value'}: ${message}`);
    super(`Invalid arguments. ${summary.join('; ')}`, {
      details: { code: 'invalid_arguments', issues: listed, ...(constraint && { constraint }) },
    });
  }
}

/** A mutation or a transaction that took longer than it may. It has been rolled back. */
export class TimeLimitError extends ApplicationError<{ code: 'internal' }> {
  override name = 'TimeLimitError';

  constructor(limitMs: number) {
    super(`The mutation timed out after ${limitMs / 1000} s.`, { details: { code: 'internal' } });
  }
}

export function unknownName(kind: 'query' | 'mutation', name: string): ApplicationError {
  return new ApplicationError(`Unknown ${kind} "${clip(name)}".`, {
    details: { code: 'unknown_name' },
  });
}

/** Names and values come from the client, at any length. */
export function clip(text: string): string {
  return text.slice(0, MAX_TEXT_LENGTH);
}

const internalErrors = new WeakSet<object>();

/** Zero reports some faults as plain errors that quote the schema or a row's values. */
export function markInternal(error: unknown): never {
  if (error instanceof Error) internalErrors.add(error);
  throw error;
}

const invalidValues = new WeakMap<object, ValidationError>();

/** The driver's error stays what the app catches, since apps tell such errors apart by their fields. */
export function markInvalid(error: object, forClient: ValidationError): void {
  if (invalidValues.has(error)) return;
  invalidValues.set(error, forClient);
  Reflect.set(error, 'details', forClient.details);
}

export type ErrorClass = abstract new (...args: never[]) => Error;

/** What the client may know of an error. The original is its `cause`. */
export function toClientError(error: unknown, shown: readonly ErrorClass[] = []): ApplicationError {
  if (error instanceof ApplicationError && isJson(error.details)) return error;
  if (invalidValues.has(error as object)) return invalidValues.get(error as object)!;
  if (error instanceof InputValidationError) return new ValidationError(error.result.issues);
  if (shown.some((type) => error instanceof type) && !internalErrors.has(error as Error)) {
    const { name, message } = error as Error;
    return new ApplicationError(message, { details: { code: 'rejected', name }, cause: error });
  }
  const [code, message] = isWrittenForUsers(error)
    ? ['rejected', error.message]
    : ['internal', 'Internal error.'];
  return new ApplicationError(message, { details: { code }, cause: error });
}

/**
 * Built-in classes such as `TypeError` are refused, as they would expose the errors of drivers and
 * bugs.
 */
export function checkErrorClasses(shown: readonly ErrorClass[] = []): void {
  const isOwn = (type: ErrorClass | undefined): boolean =>
    type?.prototype instanceof Error && Reflect.get(globalThis, type!.name) !== type;
  if (Array.isArray(shown) && shown.every(isOwn)) return;
  throw new Error('clientErrors must be a list of your own subclasses of Error.');
}

/** Details that cannot be stored would fail the whole push, each time that it is sent. */
function isJson(details: unknown): boolean {
  try {
    JSON.stringify(details);
    return true;
  } catch {
    return false;
  }
}

/** A bare `new Error('...')`. Errors of drivers and of the engine have a class, fields or a cause. */
function isWrittenForUsers(error: unknown): error is Error {
  return (
    error instanceof Error &&
    Object.getPrototypeOf(error) === Error.prototype &&
    Object.keys(error).length === 0 &&
    error.cause === undefined &&
    !internalErrors.has(error)
  );
}

export function outcomeOf(error: unknown): 'denied' | 'invalid' | 'error' {
  if (error instanceof PermissionError) return 'denied';
  const { details } = toClientError(error) as { details?: { code?: string } };
  return ['invalid_arguments', 'unknown_name'].includes(details?.code ?? '') ? 'invalid' : 'error';
}
