/** Why there is nothing to compare with: the two sentences of a diagnostic. */
export class DiffFailure extends Error {
  readonly code: string;
  readonly fix: string;

  constructor(code: string, message: string, fix: string) {
    super(message);
    this.code = code;
    this.fix = fix;
  }
}
