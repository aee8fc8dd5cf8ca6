import type { ReactNode } from 'react';
import type { TableView } from '../../protocol/appView.ts';
import type { RowChange, TableChanges } from '../../protocol/jobs.ts';
import { useStudio } from '../state/studio.ts';
import { Icon } from '../ui/Icon.tsx';
import { Badge, plural } from '../ui/parts.tsx';
import { Unsyncable, Value } from '../ui/Value.tsx';

/** More rows than this start folded. */
const MAX_UNFOLDED = 3;

export function Changes({ changes }: { changes: TableChanges[] }): ReactNode {
  const { tables } = useStudio().app;
  const isUnfolded = changes.flatMap(({ rows }) => rows).length <= MAX_UNFOLDED;
  return changes.map(({ table: name, key, rows, count }) => {
    const table = tables.find((it) => it.name === name);
    return (
      <section key={name} className="card changes" aria-label={`Changes in ${name}`}>
        <header>
          <Icon name="table" />
          <strong>{name}</strong>
          {!table && <Badge tone="plain">not synced</Badge>}
          {table?.linksOf && <Badge tone="plain">kept by the tree</Badge>}
          <span className="muted push">
            {count > rows.length && `the first ${rows.length} of `}
            {plural(count, 'row')}
          </span>
        </header>
        {rows.map((change, at) => (
          <Change key={at} {...{ change, table, isUnfolded }} keyColumns={key} />
        ))}
        <Unsyncable
          table={name}
          keyColumns={key}
          rows={rows.flatMap(({ after }) => (after ? [after] : []))}
        />
      </section>
    );
  });
}

interface Props {
  change: RowChange;
  table: TableView | undefined;
  keyColumns: string[];
  isUnfolded: boolean;
}

function Change({ change, table, keyColumns, isUnfolded }: Props): ReactNode {
  const { before, after, hooks, isAlsoOwn } = change;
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
          <Value key={name} cell={row[name]} />
        ))}
        {hooks && (
          <Badge tone="plain">
            {isAlsoOwn ? 'also ' : ''}by the write hook of {hooks.join(' and ')}
          </Badge>
        )}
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
                    <Value cell={before[name]} />
                  </del>
                  <Icon name="link" />
                  <ins>
                    <Value cell={after[name]} />
                  </ins>
                </>
              ) : (
                <Value cell={row[name]} />
              )}
            </dd>
          </div>
        ))}
      </dl>
    </details>
  );
}
