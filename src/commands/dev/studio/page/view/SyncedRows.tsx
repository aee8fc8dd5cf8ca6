import type { ReactNode } from 'react';
import { isTextCell, MORE_ROWS, type ResultTree } from '../../protocol/cells.ts';
import type { Call, Synced } from '../../protocol/jobs.ts';
import { useJob } from '../state/server.ts';
import { useStudio } from '../state/studio.ts';
import { FailureNotice } from '../ui/FailureNotice.tsx';
import { Code, Empty, Notice, plural, Prose } from '../ui/parts.tsx';
import { PagedRows } from './PagedRows.tsx';
import { RowsRead } from './RowsRead.tsx';
import { Side } from './SideBySide.tsx';

const MAX_RESULT_LENGTH = 200_000;

interface Props {
  calls: Call[];
  /** Shows this table alone. */
  table?: string;
  withResult?: boolean;
}

/** Every row that some queries may sync, by table. */
export function SyncedRows({ calls, table, withResult }: Props): ReactNode {
  const { app, chosen, dataVersion } = useStudio();
  const users = chosen.map(({ auth }) => auth);
  const synced = useJob('sync', { calls, users }, dataVersion);
  if (synced.error) {
    return (
      <Notice tone="bad" title="The queries cannot be run">
        <Prose text={synced.error} />
      </Notice>
    );
  }
  if (!synced.value) {
    return (
      <p className="muted" aria-busy>
        Running…
      </p>
    );
  }

  const { answers } = synced.value;
  const tables = synced.value.tables
    .filter((name) => !table || name === table)
    .flatMap((name) => app.tables.find((it) => it.name === name) ?? []);
  // One for each query and user, however many of its calls failed.
  const failed = new Map(
    answers.flatMap((ofCall, at) =>
      ofCall.flatMap(({ failure }, side) =>
        failure ? [[`${calls[at]!.name} as ${chosen[side]!.name}`, failure] as const] : [],
      ),
    ),
  );
  const failures = [...failed].map(([subject, failure]) => (
    <FailureNotice key={subject} {...{ failure, subject }} />
  ));
  return (
    <div className="stack">
      {withResult ? <Results answers={answers[0]!} isStale={synced.isStale} /> : failures}
      {withResult && <RowsRead call={calls[0]!} />}
      {withResult && <h2>All that it syncs</h2>}
      {tables.map((it) => (
        <section key={it.name} className="stack tight">
          {!table && <h3 className="subject">{it.name}</h3>}
          <PagedRows table={it} calls={calls} />
        </section>
      ))}
      {tables.length === 0 && <Empty icon="hidden" title="No row is synced" />}
    </div>
  );
}

function Results(props: { answers: Synced['answers'][number]; isStale: boolean }): ReactNode {
  const { chosen } = useStudio();
  return (
    <div className="sides" aria-busy={props.isStale}>
      {chosen.map((person, side) => {
        const { result = null, count = 0, failure } = props.answers[side]!;
        const caption = failure ? '' : `result of ${plural(count, 'row')}`;
        const text = resultText(result, '');
        return (
          <Side key={side} {...{ person, side, caption }} subject="Result">
            {failure ? (
              <FailureNotice failure={failure} />
            ) : (
              <Code label="Result">
                {text.length > MAX_RESULT_LENGTH ? `${text.slice(0, MAX_RESULT_LENGTH)}\n…` : text}
              </Code>
            )}
          </Side>
        );
      })}
    </div>
  );
}

/** As JSON, but with times as times, and a note on each value that Zero cannot sync. */
function resultText(tree: ResultTree, indent: string): string {
  if (isTextCell(tree)) return tree.problem ? `${tree.text} /* ${tree.problem} */` : tree.text;
  if (typeof tree !== 'object' || tree === null) return JSON.stringify(tree);
  const inner = `${indent}  `;
  const [open, close] = Array.isArray(tree) ? '[]' : '{}';
  const lines = Array.isArray(tree)
    ? tree.map((it) =>
        it === MORE_ROWS ? '/* The rest is in the tables below. */' : resultText(it, inner),
      )
    : Object.entries(tree).map(([name, it]) => `${JSON.stringify(name)}: ${resultText(it, inner)}`);
  if (lines.length === 0) return `${open}${close}`;
  return `${open}\n${inner}${lines.join(`,\n${inner}`)}\n${indent}${close}`;
}
