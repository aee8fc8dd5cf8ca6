import type { ReactNode } from 'react';
import type { CallView } from '../../protocol/appView.ts';
import type { Run } from '../../protocol/jobs.ts';
import { FailureNotice } from '../ui/FailureNotice.tsx';
import { Code, durationText, Notice, plural, Prose } from '../ui/parts.tsx';
import { Changes } from './Changes.tsx';
import { Refusal } from './Refusal.tsx';

export function Outcome({ run, mutation }: { run: Run; mutation: CallView }): ReactNode {
  const { failure, isKept, changes, changesProblem, tasks, taskErrors, actions, result } = run;
  if (failure?.outcome === 'denied') return <Refusal failure={failure} mutation={mutation} />;
  if (failure) return <FailureNotice failure={failure} />;
  const count = changes.reduce((sum, it) => sum + it.count, 0);
  const rows = plural(count, 'row');
  return (
    <>
      <Notice tone="good" title={isKept ? 'Allowed, and kept' : 'Allowed, and rolled back'}>
        <p>
          {!changesProblem && `${count ? rows : 'No row'} ${isKept ? 'changed' : 'would change'}. `}
          {tasks > 0 && `${plural(tasks, 'task')} ${isKept ? 'ran' : 'would start'}. `}
          It took {durationText(run.durationMs)}.
        </p>
      </Notice>
      {changesProblem && (
        <Notice tone="warn" title="The changed rows could not be read">
          <Prose text={changesProblem} />
        </Notice>
      )}
      {taskErrors.map((text, at) => (
        <Notice key={at} tone="bad" title="A task failed">
          <Prose text={text} />
        </Notice>
      ))}
      <Changes changes={changes} />
      {actions.length > 0 && (
        <section className="card">
          <header>
            <strong>Actions</strong>
            <span className="muted push">noted, not carried out</span>
          </header>
          <Code label="Actions">
            {actions.map((it) => `${it.name}(${JSON.stringify(it.args).slice(1, -1)})`).join('\n')}
          </Code>
        </section>
      )}
      {result !== undefined && (
        <section className="card">
          <header>
            <strong>Returned</strong>
          </header>
          <Code label="Returned">{JSON.stringify(result, null, 2)}</Code>
        </section>
      )}
    </>
  );
}
