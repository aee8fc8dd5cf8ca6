import { TYPE_METHOD } from '../worker/protocol.ts';

/** Where the name `$type` starts in a call. The call's number is its index in the list. */
export interface TypeCall {
  file: string;
  offset: number;
}

const CALL = /\$type(?=\s*<)(?<=\.\s*\$type)/g;
const NUMBERED = /(\.?)\$type__(\d+)(\(\))?/g;

/**
 * Running a schema cannot tell the `T` of `$type<T>()`, but it can tell which call made a column,
 * through any helper or spread. So each call is given a number: `$type__7<T>()`.
 */
export function numberTypeCalls(file: string, text: string, calls: TypeCall[]): string {
  return text.replace(
    CALL,
    (_, offset: number) => TYPE_METHOD + (calls.push({ file, offset }) - 1),
  );
}

/**
 * Turns `.$type__7()` into `.$type__(7)`. The bundler erased `<T>` only from real calls, so any
 * other match was in a string, and gets its text back without our parsing a file.
 */
export function passTypeCallNumbers(code: string): string {
  return code.replace(NUMBERED, (_, dot: string, id: string, call = '') =>
    dot && call ? `.${TYPE_METHOD}(${id})` : `${dot}$type${call}`,
  );
}

export function withoutTypeCallNumbers(text: string): string {
  return text.replace(NUMBERED, (_, dot: string, _id, call = '') => `${dot}$type${call}`);
}
