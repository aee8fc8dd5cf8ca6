import type { ReactNode } from 'react';
import type { Call, Synced } from '../../protocol/jobs.ts';
import { useJob } from '../state/server.ts';
import { useStudio } from '../state/studio.ts';
import { FailureNotice } from '../ui/FailureNotice.tsx';
import { Code, Empty, Notice, plural, Prose } from '../ui/parts.tsx';
import { useLimit } from './limit.tsx';
import { RowsRead } from './RowsRead.tsx';
import { Side, SideBySide } from './SideBySide.tsx';

const LONGEST_RESULT = 200_000;

interface Props {
  calls: Call[];
  /** Shows this table alone. */
  table?: string;
  withResult?: boolean;
}

/** Every row that some queries may sync, by table. */
export function SyncedRows({ calls, table, withResult }: Props): ReactNode {
  const { chosen, revision } = useStudio();
  const [limit, more] = useLimit();
  const users = chosen.map(({ auth }) => auth);
  const synced = useJob('sync', { calls, users, limit }, revision);
  if (synced.error) {
    return (
      <Notice tone="bad" title="The queries cannot be run">
        <Prose text={synced.error} />
      </Notice>
    );
  }
  if (!synced.value) return <div className="stack" aria-busy />;

  const { answers } = synced.value;
  const tables = synced.value.tables.filter((it) => !table || it.table === table);
  // One for each query and user, however many of its calls failed.
  const failed = new Map(
    answers.flatMap((ofCall, at) =>
      ofCall.flatMap(({ failure }, side) =>
        failure
          ? [[`${synced.input!.calls[at]!.name} as ${chosen[side]?.name}`, failure] as const]
          : [],
      ),
    ),
  );
  const failures = [...failed].map(([subject, failure]) => (
    <FailureNotice key={subject} {...{ failure, subject }} />
  ));
  return (
    <div className="stack" aria-busy={synced.isStale}>
      {withResult ? <Results answers={answers[0]!} /> : failures}
      {withResult && <RowsRead call={calls[0]!} />}
      {withResult && <h2>All that it syncs</h2>}
      {tables.map(({ seen, ...compared }) => (
        <section key={compared.table} className="stack tight">
          {!table && <h3 className="subject">{compared.table}</h3>}
          <SideBySide
            compared={compared}
            captions={seen.map((count) => `gets ${plural(count, 'row')}`)}
            lack="not synced to"
          />
          {compared.hasMore && more}
        </section>
      ))}
      {tables.length === 0 && <Empty icon="hidden" title="No row is synced" />}
    </div>
  );
}

function Results({ answers }: { answers: Synced['answers'][number] }): ReactNode {
  const { chosen } = useStudio();
  return (
    <div className="sides">
      {chosen.slice(0, answers.length).map((person, side) => {
        const { result, failure } = answers[side]!;
        const count = Array.isArray(result) ? result.length : Number(result !== null);
        const caption = failure ? '' : `result of ${plural(count, 'row')}`;
        const text = JSON.stringify(result, null, 2) ?? '';
        return (
          <Side key={side} {...{ person, side, caption }} subject="Result">
            {failure ? (
              <FailureNotice failure={failure} />
            ) : (
              <Code label="JSON">
                {text.length > LONGEST_RESULT ? `${text.slice(0, LONGEST_RESULT)}\n…` : text}
              </Code>
            )}
          </Side>
        );
      })}
    </div>
  );
}
