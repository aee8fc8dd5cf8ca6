import type { ReadonlyJSONValue } from '@rocicorp/zero';
import { ARGUMENT_DEPTH, CALL_DEPTH } from '../../zero/wire.ts';
import { ValidationError } from '../errors/clientErrors.ts';

export const DEFAULT_MAX_BYTES = 10 * 1024 * 1024;

const MAX_DEPTH = 100;
/** `{"34":0}` takes 8 bytes of JSON and over 300 of memory, so bytes alone are no bound. */
const MAX_VALUES = 500_000;
/** Outside the arguments. Zero builds an issue for each value there that it does not expect. */
const MAX_MEMBERS_PER_CALL = 10;
const MAX_OUTLINE_BYTES = 32 * 1024 * 1024;

export interface BodyLimits {
  bytes: number;
  calls: number;
  /** For the arguments of one call, and for all that lies outside the calls. */
  callBytes: number;
  /** Whether all arguments are in memory at once, and so have one limit between them. */
  sharesValues?: boolean;
}

export type Refusal = { status: 400 | 413; message: string };

export interface Body {
  /** The body, with a number in place of each call's argument. */
  outline: ReadonlyJSONValue;
  /** Parses the argument that a number stands for. One beyond the limits throws. */
  argument(reference: unknown): ReadonlyJSONValue | undefined;
}

/** The bytes of one call's arguments, which stay outside the heap until their turn. */
interface Part {
  chunks: Uint8Array[];
  bytes: number;
  values: number;
  problem?: string;
}

const [QUOTE, BACKSLASH, COLON, COMMA, OPEN, CLOSE] = Buffer.from('"\\:,{}');
/** Setting this bit makes a square bracket a curly one. */
const CURLY = 0x20;

/**
 * Reads a JSON body, and stops at the first chunk past a limit. zero-cache repeats a client's whole
 * queue after a refusal, so arguments that are too large or too deep fail only their own call.
 */
export async function readBody(request: Request, limits: BodyLimits): Promise<Body | Refusal> {
  const splitter = new Splitter(limits);
  if (Number(request.headers.get('content-length')) > limits.bytes) return tooLarge(limits.bytes);
  const reader = request.body?.getReader();
  try {
    for (let next = await reader?.read(); next?.value; next = await reader?.read()) {
      // Not cancelled: some hosts would drop the connection before the refusal is sent.
      const refusal = splitter.take(next.value);
      if (refusal) return refusal;
    }
    const outline = JSON.parse(Buffer.concat(splitter.outline).toString());
    return { outline, argument: (reference) => parse(splitter.parts[reference as number]) };
  } catch {
    const problem = splitter.parts.at(-1)?.problem;
    return { status: 400, message: `The body is ${problem ?? 'not JSON'}.` };
  }
}

function parse(part: Part | undefined): ReadonlyJSONValue | undefined {
  try {
    if (!part?.problem) return part && JSON.parse(Buffer.concat(part.chunks).toString())[0];
  } catch {
    // Refused below.
  }
  throw new ValidationError([{ message: `The argument is ${part?.problem ?? 'not JSON'}` }]);
}

function tooLarge(max: number, unit = 'bytes'): Refusal {
  return { status: 413, message: `The body is over ${max} ${unit}.` };
}

/**
 * Splits a body into its outline and each call's arguments, and enforces the limits. It scans
 * bytes, since parsing would already use the stack and the memory that the limits protect.
 */
class Splitter {
  readonly outline: Uint8Array[] = [];
  readonly parts: Part[] = [];
  readonly #limits: BodyLimits;
  readonly #counts = { bytes: 0, envelope: 0, outline: 0, members: 0, calls: 0, values: 0 };
  #depth = 0;
  #isInString = false;
  #isEscaped = false;

  constructor(limits: BodyLimits) {
    this.#limits = limits;
  }

  take(chunk: Uint8Array): Refusal | undefined {
    const counts = this.#counts;
    let from = 0;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at]!;
      if (this.#depth < CALL_DEPTH) counts.envelope++;
      if (this.#isInString) {
        this.#isInString = this.#isEscaped || byte !== QUOTE;
        this.#isEscaped = !this.#isEscaped && byte === BACKSLASH;
      } else if (byte === QUOTE) this.#isInString = true;
      else if ((byte | CURLY) === OPEN) {
        if (++this.#depth === CALL_DEPTH) counts.calls++;
        if (this.#depth === ARGUMENT_DEPTH) {
          this.#addOutline(chunk.subarray(from, at));
          from = at;
          this.#addOutline(Buffer.from(`[${this.parts.length}]`));
          this.parts.push({ chunks: [], bytes: 0, values: 0 });
        } else if (this.#depth > ARGUMENT_DEPTH) this.#countValue();
      } else if ((byte | CURLY) === CLOSE) {
        if (this.#depth-- === ARGUMENT_DEPTH) {
          this.#addArgument(chunk.subarray(from, at + 1));
          from = at + 1;
        }
      } else if (this.#depth >= ARGUMENT_DEPTH) {
        if (byte === COLON) this.#countValue();
      } else if (byte === COMMA) counts.members++;
      if (this.parts.length > this.#limits.calls || counts.calls > this.#limits.calls) break;
    }
    const rest = chunk.subarray(from);
    if (this.#depth >= ARGUMENT_DEPTH) this.#addArgument(rest);
    else this.#addOutline(rest);
    counts.bytes += chunk.length;
    return this.#refusal();
  }

  #refusal(): Refusal | undefined {
    const { bytes, envelope, outline, members, calls } = this.#counts;
    const max = this.#limits;
    if (bytes > max.bytes) return tooLarge(max.bytes);
    // The commas between the calls do not count.
    if (envelope - 2 * calls > max.callBytes) return tooLarge(max.callBytes);
    if (Math.max(calls, this.parts.length) > max.calls) return tooLarge(max.calls, 'calls');
    const maxMembers = MAX_MEMBERS_PER_CALL * max.calls;
    if (members > maxMembers) return tooLarge(maxMembers, 'values');
    return outline > MAX_OUTLINE_BYTES ? tooLarge(MAX_OUTLINE_BYTES) : undefined;
  }

  #countValue(): void {
    const part = this.parts.at(-1)!;
    if (part.problem) return;
    if (this.#depth > MAX_DEPTH) part.problem = `nested deeper than ${MAX_DEPTH} levels`;
    const others = this.#limits.sharesValues ? this.#counts.values : 0;
    if (others + ++part.values > MAX_VALUES) {
      part.problem = `over ${MAX_VALUES} objects, lists and keys`;
    }
  }

  #addOutline(bytes: Uint8Array): void {
    this.#counts.outline += bytes.length;
    this.outline.push(bytes);
  }

  #addArgument(bytes: Uint8Array): void {
    const part = this.parts.at(-1)!;
    const { callBytes } = this.#limits;
    part.bytes += bytes.length;
    if (part.bytes > callBytes) part.problem ??= `over ${callBytes} bytes`;
    if (part.problem) part.chunks = [];
    else part.chunks.push(bytes);
    if (this.#depth < ARGUMENT_DEPTH && !part.problem) this.#counts.values += part.values;
  }
}
