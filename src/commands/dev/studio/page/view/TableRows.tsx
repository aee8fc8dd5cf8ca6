import { type ReactNode, useState } from 'react';
import type { TableView } from '../../protocol/appView.ts';
import type { Output } from '../../protocol/jobs.ts';
import { linkTo } from '../state/browser.ts';
import { useJob } from '../state/server.ts';
import { useStudio } from '../state/studio.ts';
import { Icon } from '../ui/Icon.tsx';
import { countText, Notice, Prose } from '../ui/parts.tsx';
import { useLimit } from './limit.tsx';
import { SideBySide } from './SideBySide.tsx';

interface Props {
  table: TableView;
  counts: Output<'counts'>[string] | undefined;
}

/** A table through its `read` policy. */
export function TableRows({ table, counts }: Props): ReactNode {
  const { chosen, revision } = useStudio();
  const [withUnseen, setWithUnseen] = useState(false);
  const [limit, more] = useLimit();
  const users = chosen.map(({ auth }) => auth);
  const rows = useJob('table', { table: table.name, users, limit, withUnseen }, revision);
  const rules = table.grants.read?.map(({ rule }) => rule).join(' or ');
  const hidden = table.columns.filter((column) => column.hidden);
  const captions = counts?.seen.map((it) => `reads ${countText(it)} of ${countText(counts.all)}`);
  return (
    <div className="stack" aria-busy={rows.isStale}>
      <header className="row spread">
        <div>
          <h1>{table.name}</h1>
          <p className="muted">
            {rules === '' ? 'Nobody may read it, by ' : 'The rows that pass '}
            <a href={linkTo('schema', table.name)}>{rules ? <code>{rules}</code> : 'its policy'}</a>
          </p>
        </div>
        <label className="switch">
          <input type="checkbox" checked={withUnseen} onChange={() => setWithUnseen(!withUnseen)} />
          Include all hidden rows
        </label>
      </header>
      {rows.error && (
        <Notice tone="bad" title="The table cannot be read">
          <Prose text={rows.error} />
        </Notice>
      )}
      {rows.value && (
        <SideBySide compared={rows.value} captions={captions ?? []} lack="hidden from" />
      )}
      {rows.value?.hasMore && more}
      {hidden.length > 0 && (
        <p className="row wrap muted">
          Columns that never sync:{' '}
          {hidden.map(({ name }) => (
            <span key={name} className="chip">
              <Icon name="hidden" /> {name}
            </span>
          ))}
        </p>
      )}
    </div>
  );
}
