import type { ReactNode } from 'react';
import type { CallView } from '../../protocol/appView.ts';
import type { Call } from '../../protocol/jobs.ts';
import { Arguments, useArguments } from '../form/Arguments.tsx';
import { linkTo } from '../state/browser.ts';
import { useJob } from '../state/server.ts';
import { useStudio } from '../state/studio.ts';
import { AccessBadge, countText, Source } from '../ui/parts.tsx';
import { type Item, Sidebar } from '../ui/Sidebar.tsx';
import { UserPicker } from '../ui/UserPicker.tsx';
import { SyncedRows } from './SyncedRows.tsx';
import { TableRows } from './TableRows.tsx';

export function ViewPage({ route: [kind, name] }: { route: string[] }): ReactNode {
  const { app, chosen, revision } = useStudio();
  const all = useArguments('queries');
  const users = chosen.map(({ auth }) => auth);
  const counts = useJob('counts', app.hasPolicies ? { users } : null, revision).value;
  const toCall = (query: CallView): Call => ({ name: query.name, args: all.of(query) });

  const items: Item[] = [
    { href: linkTo('view'), group: '', name: 'All that is synced' },
    ...app.tables.map(({ name }) => ({
      href: linkTo('view', 'table', name),
      group: 'Tables',
      name,
      aside: counts?.[name]?.seen.map((count, side) => (
        <span
          key={side}
          className={`count side-${side}`}
          title={`Rows that ${chosen[side]?.name} reads`}
        >
          {countText(count)}
        </span>
      )),
    })),
    ...app.queries.map(({ name, access }) => ({
      href: linkTo('view', 'query', name),
      group: 'Queries',
      name,
      aside: <AccessBadge access={access} />,
    })),
  ];
  const table = kind === 'table' ? app.tables.find((it) => it.name === name) : undefined;
  const query = kind === 'query' ? app.queries.find((it) => it.name === name) : undefined;
  const current = table || query ? linkTo('view', kind!, name!) : linkTo('view');

  let content: ReactNode;
  if (query) {
    content = (
      <>
        <header>
          <h1>{query.name}</h1>
          <Source place={query.place} />
        </header>
        {query.argument && (
          <form className="card padded wide-form" onSubmit={(event) => event.preventDefault()}>
            <Arguments call={query} all={all} />
          </form>
        )}
        <SyncedRows calls={[toCall(query)]} withResult />
      </>
    );
  } else if (table && app.hasPolicies) {
    content = <TableRows table={table} counts={counts?.[table.name]} />;
  } else {
    const calls = app.queries.map(toCall);
    content = (
      <>
        <header>
          <h1>{table?.name ?? 'All that is synced'}</h1>
          <p className="muted">
            {table && 'Without policies, a table is read only through queries. '}
            These rows reach a client that runs each query, with these arguments:
          </p>
        </header>
        <CallList calls={calls} />
        <SyncedRows calls={calls} table={table?.name} />
      </>
    );
  }

  return (
    <>
      <Sidebar label="Tables and queries" items={items} current={current} />
      <div className="pane">
        <div className="toolbar">
          <UserPicker side={0} label="View as" />
          <UserPicker side={1} label="beside" />
        </div>
        <div className="content stack" key={current}>
          {content}
        </div>
      </div>
    </>
  );
}

function CallList({ calls }: { calls: Call[] }): ReactNode {
  return (
    <div className="row wrap">
      {calls.map(({ name, args }) => (
        <a key={name} className="chip" href={linkTo('view', 'query', name)}>
          <span className="name">
            {name}
            <span className="muted">({JSON.stringify(args)})</span>
          </span>
        </a>
      ))}
    </div>
  );
}
