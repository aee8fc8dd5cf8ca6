import type { ReactNode } from 'react';
import type { CallView } from '../../protocol/appView.ts';
import type { Failure } from '../../protocol/jobs.ts';
import { useStudio } from '../state/studio.ts';
import { FailureNotice } from '../ui/FailureNotice.tsx';
import { Grants } from '../ui/Grants.tsx';
import { OpenSource } from '../ui/OpenSource.tsx';
import { Notice, Prose, Source } from '../ui/parts.tsx';

/** The grants of the policy that refused, or else the rules that the mutation checks itself. */
export function Refusal({
  failure,
  mutation,
}: {
  failure: Failure;
  mutation: CallView;
}): ReactNode {
  const { tables } = useStudio().app;
  const { denial, missingRow } = failure;
  if (missingRow) {
    const { table, key } = missingRow;
    return (
      <Notice tone="warn" title="No such row">
        <Prose text={`\`${table}\` has no row with \`${keyText(key)}\`, so no rule was asked.`} />
        <p className="muted">A client is told “Not allowed”, as for a row that is not theirs.</p>
      </Notice>
    );
  }
  if (!denial) {
    return (
      <>
        <FailureNotice failure={failure} />
        <OwnRules table={failure.table} mutation={mutation} />
      </>
    );
  }
  const { table, operation, key, message } = denial;
  const title = `${table}.${operation}`;
  const grants = tables.find(({ name }) => name === table)?.grants[operation];
  return (
    <>
      <FailureNotice failure={failure}>
        {message && (
          <p>
            The user is told: <q>{message}</q>
          </p>
        )}
      </FailureNotice>
      <section className="stack tight">
        <h3 className="subject">
          {title} {key && <span className="source">{keyText(key)}</span>}
        </h3>
        {grants !== undefined && <Grants {...{ title, grants, denial }} />}
      </section>
    </>
  );
}

function OwnRules({
  table,
  mutation,
}: {
  table: string | undefined;
  mutation: CallView;
}): ReactNode {
  const { rules, place, name } = mutation;
  if (!table || rules.length === 0) return null;
  return (
    <section className="stack tight">
      <p className="muted">
        A rule refused a row of <code>{table}</code>. This mutation checks:
      </p>
      <ol className="grants">
        {rules.map((rule) => (
          <li key={rule} className={rules.length === 1 ? 'refused' : undefined}>
            <div className="row">
              <OpenSource place={place} title={name}>
                <code className="rule">{rule}</code>
              </OpenSource>
            </div>
            <Source place={place} />
          </li>
        ))}
      </ol>
    </section>
  );
}

function keyText(key: object): string {
  const parts = Object.entries(key).map(([name, value]) => `${name} = ${JSON.stringify(value)}`);
  return parts.join(', ');
}
