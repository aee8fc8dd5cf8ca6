import type { ReadonlyJSONValue } from '@rocicorp/zero';

const DEFAULT_MOST_BYTES = 10 * 1024 * 1024;
const MOST_DEPTH = 100;

export type Refusal = { status: 400 | 413; message: string };

/** Reads a JSON body, and stops at the first byte past the limit. */
export async function readBody(
  request: Request,
  mostBytes: number = DEFAULT_MOST_BYTES,
): Promise<{ body: ReadonlyJSONValue } | Refusal> {
  const tooLarge: Refusal = { status: 413, message: `The body is over ${mostBytes} bytes.` };
  if (Number(request.headers.get('content-length')) > mostBytes) return tooLarge;

  const chunks: Uint8Array[] = [];
  let size = 0;
  const reader = request.body?.getReader();
  try {
    for (let next = await reader?.read(); next?.value; next = await reader?.read()) {
      size += next.value.byteLength;
      // Not cancelled: some hosts would drop the connection before the refusal is sent.
      if (size > mostBytes) return tooLarge;
      chunks.push(next.value);
    }
    const text = Buffer.concat(chunks).toString();
    if (isTooDeep(text)) {
      return { status: 400, message: `The body is nested deeper than ${MOST_DEPTH} levels.` };
    }
    return { body: JSON.parse(text) };
  } catch {
    return { status: 400, message: 'The body is not JSON.' };
  }
}

/** Looks at the text, because parsers and validators recurse. */
function isTooDeep(json: string): boolean {
  let depth = 0;
  let isInString = false;
  for (let index = 0; index < json.length; index++) {
    const character = json[index];
    if (character === '"') isInString = !isInString;
    else if (isInString) index += character === '\\' ? 1 : 0;
    else if (character === ']' || character === '}') depth--;
    else if ((character === '[' || character === '{') && ++depth > MOST_DEPTH) return true;
  }
  return false;
}
