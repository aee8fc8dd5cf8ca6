import { useEffect, useEffectEvent, useRef, useState } from 'react';
import type { Input, JobName, Output, Reply } from '../../protocol/jobs.ts';

/** Lets typing, or a burst of mutations, end before the server is asked. */
const SETTLE_MS = 120;

export const TOKEN = `?token=${new URLSearchParams(location.search).get('token')}`;

export async function ask<Name extends JobName>(
  job: Name,
  input: Input<Name>,
  signal?: AbortSignal,
): Promise<Reply<Output<Name>>> {
  try {
    const body = JSON.stringify(input);
    const response = await fetch(`/${job}${TOKEN}`, { method: 'POST', body, signal });
    const isJson = response.headers.get('content-type')?.includes('json');
    return isJson ? await response.json() : { error: await response.text() };
  } catch {
    return { error: '`zerogen dev` does not answer.' };
  }
}

/** The app's version, and a number that changes whenever rows may have. */
export interface DataVersion {
  version: number;
  revision?: number;
}

export interface Asked<Name extends JobName> {
  /** Never an answer to another question, or of another version of the app. */
  value?: Output<Name>;
  error?: string;
  /** The value is of earlier rows or of another page of them, or there is none yet. */
  isStale: boolean;
  /** The last answer, whatever it was for. */
  last: { value?: Output<Name>; error?: string } | undefined;
}

interface Answered {
  subject: string;
  request: string;
  reply: object;
}

/** Asks again when the input or the moment changes, one request at a time. Null asks nothing. */
export function useJob<Name extends JobName>(
  job: Name,
  input: Input<Name> | null,
  { version, revision }: DataVersion,
): Asked<Name> {
  const subject = JSON.stringify([version, input && { ...input, choice: undefined }]);
  const question = JSON.stringify([version, input]);
  const request = `${revision} ${question}`;
  const [last, setLast] = useState<Answered>();
  const [isAsking, setAsking] = useState(false);
  const leaving = useRef<AbortController>(null);
  const isDue = input !== null && !isAsking && last?.request !== request;
  const run = useEffectEvent(async (): Promise<void> => {
    setAsking(true);
    setLast({ subject, request, reply: await ask(job, input!, leaving.current!.signal) });
    setAsking(false);
  });

  // A slow answer that nobody waits for would hold one of the browser's six connections.
  useEffect(() => {
    const controller = new AbortController();
    leaving.current = controller;
    return () => controller.abort();
  }, []);
  useEffect(() => {
    if (!isDue) return undefined;
    const timer = setTimeout(run, last ? SETTLE_MS : 0);
    return () => clearTimeout(timer);
    // A new revision does not restart the timer, or a steady stream of them would keep it from
    // firing.
  }, [isDue, question]);

  const reply = last?.subject === subject ? last.reply : undefined;
  return { ...reply, isStale: last?.request !== request, last: last?.reply };
}
