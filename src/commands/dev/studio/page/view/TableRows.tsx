import { Fragment, type ReactNode } from 'react';
import type { TableView } from '../../protocol/appView.ts';
import { linkTo } from '../state/browser.ts';
import { Icon } from '../ui/Icon.tsx';
import { OpenSource } from '../ui/OpenSource.tsx';
import { PagedRows } from './PagedRows.tsx';

/** A table through its `read` policy. */
export function TableRows({ table }: { table: TableView }): ReactNode {
  const hidden = table.columns.filter((column) => column.hidden);
  return (
    <div className="stack">
      <header>
        <h1>{table.name}</h1>
        <div className="muted">
          <ReadRule table={table} />
        </div>
      </header>
      <PagedRows table={table} calls={null} />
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

function ReadRule({ table: { name, grants, linksOf } }: { table: TableView }): ReactNode {
  if (linksOf) {
    return (
      <p>
        The links of the tree <a href={linkTo('schema', linksOf)}>{linksOf}</a>. A user reads a link
        if they may read both its ends. Nobody can write one.
      </p>
    );
  }
  if (!grants.read?.length) {
    return (
      <p>
        {grants.read ? 'Nobody may read it, by ' : 'The rows that pass '}
        <a href={linkTo('schema', name)}>its policy</a>
      </p>
    );
  }
  return grants.read.map(({ rule, place }, at) => (
    <Fragment key={at}>
      {at === 0 ? 'The rows that pass ' : ' or '}
      <OpenSource place={place} title={`${name}.read`}>
        <code>{rule}</code>
      </OpenSource>
    </Fragment>
  ));
}
