import type { ReactNode } from 'react';
import type { CallView } from '../../protocol/appView.ts';
import type { Failure, Run } from '../../protocol/jobs.ts';
import { useStudio } from '../state/studio.ts';
import { FailureNotice } from '../ui/FailureNotice.tsx';
import { Grants } from '../ui/Grants.tsx';
import { Code, durationText, Notice, plural, Prose, Source } from '../ui/parts.tsx';
import { Changes } from './Changes.tsx';

export function Outcome({ run, mutation }: { run: Run; mutation: CallView }): ReactNode {
  const { failure, isKept, changes, changesProblem, tasks, taskErrors, actions, result } = run;
  if (failure) {
    return (
      <>
        <FailureNotice failure={failure} />
        {failure.outcome === 'denied' && <Refusal failure={failure} mutation={mutation} />}
      </>
    );
  }
  const count = changes.flatMap(({ rows }) => rows).length;
  const rows = `${changes.some((it) => it.hasMore) ? 'Over ' : ''}${plural(count, 'row')}`;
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

/** The grants of the policy that refused, or else the rules that the mutation checks itself. */
function Refusal({ failure, mutation }: { failure: Failure; mutation: CallView }): ReactNode {
  const { table: name, operation, message } = failure;
  const table = useStudio().app.tables.find((it) => it.name === name);
  if (table && operation) {
    const grants = table.grants[operation];
    return (
      <section className="stack tight">
        <h3 className="subject">{`${name}.${operation}`}</h3>
        <Grants grants={grants} refused={namedIn(message, grants?.length ?? 0)} />
      </section>
    );
  }
  if (!name || mutation.rules.length === 0) return null;
  return (
    <section className="stack tight">
      <p className="muted">
        A rule refused a row of <code>{name}</code>. This mutation checks:
      </p>
      <ol className="grants">
        {mutation.rules.map((rule) => (
          <li key={rule} className={mutation.rules.length === 1 ? 'refused' : undefined}>
            <code className="rule">{rule}</code>
            <Source place={mutation.place} />
          </li>
        ))}
      </ol>
    </section>
  );
}

/** The server also counts a grant that is plainly `false`, and then its numbers are not ours. */
function namedIn(explanation: string, count: number): number[] {
  if (/\bits grant\b/.test(explanation)) return [1];
  const [, numbers, all] = /\bgrants? ([\d, ]+) of (\d+)/.exec(explanation) ?? [];
  return Number(all) === count ? numbers!.split(',').map(Number) : [];
}
