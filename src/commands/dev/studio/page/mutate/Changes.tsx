import type { ReactNode } from 'react';
import type { TableView } from '../../protocol/appView.ts';
import type { TableChanges } from '../../protocol/jobs.ts';
import { useStudio } from '../state/studio.ts';
import { Icon } from '../ui/Icon.tsx';
import { Badge, plural } from '../ui/parts.tsx';
import { Value } from '../ui/Value.tsx';

/** More rows than this start folded. */
const MOST_UNFOLDED = 3;

export function Changes({ changes }: { changes: TableChanges[] }): ReactNode {
  const { tables } = useStudio().app;
  const isUnfolded = changes.flatMap(({ rows }) => rows).length <= MOST_UNFOLDED;
  return changes.map(({ table: name, key, rows, hasMore }) => {
    const table = tables.find((it) => it.name === name);
    return (
      <section key={name} className="card changes" aria-label={`Changes in ${name}`}>
        <header>
          <Icon name="table" />
          <strong>{name}</strong>
          {!table && <Badge tone="plain">not synced</Badge>}
          <span className="muted push">
            {hasMore && 'the first '}
            {plural(rows.length, 'row')}
          </span>
        </header>
        {rows.map((change, at) => (
          <Change key={at} {...{ change, table, isUnfolded }} keyColumns={key} />
        ))}
      </section>
    );
  });
}

interface Props {
  change: TableChanges['rows'][number];
  table: TableView | undefined;
  keyColumns: string[];
  isUnfolded: boolean;
}

function Change({ change: { before, after }, table, keyColumns, isUnfolded }: Props): ReactNode {
  const row = after ?? before!;
  const columns = Object.keys(row).filter(
    (name) => JSON.stringify(before?.[name]) !== JSON.stringify(after?.[name]),
  );
  return (
    <details open={isUnfolded}>
      <summary>
        <Badge tone={before ? (after ? 'info' : 'bad') : 'good'}>
          {before ? (after ? 'updated' : 'deleted') : 'inserted'}
        </Badge>
        {keyColumns.map((name) => (
          <Value key={name} value={row[name]} />
        ))}
      </summary>
      <dl>
        {columns.map((name) => (
          <div key={name}>
            <dt>
              {name}
              {table?.columns.find((it) => it.name === name)?.hidden && (
                <Icon name="hidden" label="hidden column" />
              )}
            </dt>
            <dd>
              {before && after ? (
                <>
                  <del>
                    <Value value={before[name]} />
                  </del>
                  <Icon name="link" />
                  <ins>
                    <Value value={after[name]} />
                  </ins>
                </>
              ) : (
                <Value value={row[name]} />
              )}
            </dd>
          </div>
        ))}
      </dl>
    </details>
  );
}
