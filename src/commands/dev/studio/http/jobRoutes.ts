import type { IncomingMessage } from 'node:http';
import { type Input, type JobName, type Reply, type Row } from '../protocol/jobs.ts';
import { type Route, send } from './serve.ts';

export type Ask = (job: JobName, input: Row, signal: AbortSignal) => Promise<Reply>;

type Check = (value: unknown) => boolean;

const MAX_BODY_BYTES = 10 * 1024 * 1024;

const isObject = (value: unknown): value is Row =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const isText: Check = (value) => typeof value === 'string';
const isFlag: Check = (value) => typeof value === 'boolean';
const isUser: Check = (value) => value === null || isObject(value);
const isCall: Check = (value) => isObject(value) && isText(value.name);
const isSort: Check = (value) =>
  isObject(value) && isText(value.column) && ['asc', 'desc'].includes(value.direction as string);
const isChoice: Check = (value) =>
  isObject(value) &&
  ['seen', 'different', 'all'].includes(value.show as string) &&
  isText(value.filter) &&
  (value.sort === undefined || isSort(value.sort)) &&
  Number.isSafeInteger(value.offset) &&
  Number(value.offset) >= 0;
const listOf = (check: Check): Check => {
  return (value) => Array.isArray(value) && value.every(check);
};

const FIELDS: { [Name in JobName]: Record<keyof Input<Name>, Check> } = {
  users: {},
  nativeCalls: {},
  samples: {},
  counts: { users: listOf(isUser) },
  rows: {
    table: isText,
    calls: (calls) => calls === null || listOf(isCall)(calls),
    users: listOf(isUser),
    choice: isChoice,
  },
  sync: { calls: listOf(isCall), users: listOf(isUser) },
  reads: { name: isText, args: () => true, users: listOf(isUser) },
  mutate: { name: isText, args: () => true, user: isUser, keep: isFlag },
  search: {
    users: (users) => isObject(users) && Object.values(users).every(isUser),
    allow: listOf(isText),
    from: (from) => from === 'database' || from === 'seed',
  },
};

/** `POST /<job>` for each job. */
export function jobRoutes(ask: Ask): Record<string, Route> {
  const routeOf = (job: JobName): Route => {
    return async (request, response) => {
      const answer = (status: number, reply: Reply): void =>
        send(response, status, 'application/json', JSON.stringify(reply));
      const left = new AbortController();
      response.on('close', () => left.abort());
      const input = await readJson(request);
      if (!isObject(input)) return answer(400, { error: 'Send a JSON object of at most 10 MB.' });
      const wrong = Object.entries<Check>(FIELDS[job]).find(([name, fits]) => !fits(input[name]));
      if (wrong) return answer(400, { error: `\`${wrong[0]}\` is missing or wrong.` });
      answer(200, await ask(job, input, left.signal));
    };
  };
  const jobs = Object.keys(FIELDS) as JobName[];
  return Object.fromEntries(jobs.map((job) => [`POST /${job}`, routeOf(job)]));
}

async function readJson(request: IncomingMessage): Promise<unknown> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request) {
    size += chunk.length;
    if (size <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  try {
    return size <= MAX_BODY_BYTES ? JSON.parse(Buffer.concat(chunks).toString()) : undefined;
  } catch {
    return undefined;
  }
}
