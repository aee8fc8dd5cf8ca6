import type { ReactNode } from 'react';
import type { Failure } from '../../protocol/jobs.ts';
import { Notice, Prose } from './parts.tsx';

const TITLES = { denied: 'Denied', invalid: 'Invalid arguments', error: 'Failed' };

export function FailureNotice({
  failure,
  subject,
  children,
}: {
  failure: Failure;
  subject?: string;
  children?: ReactNode;
}): ReactNode {
  const { outcome, message, cause, issues } = failure;
  const lines = issues?.map((it) => `\`${it.path.join('.') || 'value'}\` ${it.message}`);
  const title = subject ? `${subject}: ${TITLES[outcome]}` : TITLES[outcome];
  return (
    <Notice tone={outcome === 'invalid' ? 'warn' : 'bad'} title={title}>
      {(lines ?? [message]).map((text, at) => (
        <Prose key={at} text={text} />
      ))}
      {cause && <Prose text={`Cause: ${cause}`} />}
      {children}
    </Notice>
  );
}
