import type { ReactNode } from 'react';
import { Arguments, useArguments } from '../form/Arguments.tsx';
import { linkTo } from '../state/browser.ts';
import { useJob } from '../state/server.ts';
import { useStudio } from '../state/studio.ts';
import { AccessBadge, countText, Notice, Prose } from '../ui/parts.tsx';
import { OpenSource } from '../ui/OpenSource.tsx';
import { type Item, Sidebar } from '../ui/Sidebar.tsx';
import { UserPicker } from '../ui/UserPicker.tsx';
import { AllQueries } from './AllQueries.tsx';
import { SyncedRows } from './SyncedRows.tsx';
import { TableRows } from './TableRows.tsx';

export function ViewPage({ route: [kind, name] }: { route: string[] }): ReactNode {
  const { app, chosen, dataVersion } = useStudio();
  const all = useArguments('queries');
  const users = chosen.map(({ auth }) => auth);
  const counted = useJob('counts', app.hasPolicies ? { users } : null, dataVersion);

  const items: Item[] = [
    { href: linkTo('view'), group: '', name: 'All that is synced' },
    ...app.tables.map(({ name }) => ({
      href: linkTo('view', 'table', name),
      group: 'Tables',
      name,
      aside: counted.value?.[name]?.map((count, side) => (
        <span
          key={side}
          aria-busy={counted.isStale}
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
          <OpenSource place={query.place} title={query.name} />
        </header>
        {query.access === 'unchecked' && (
          <Notice tone="warn" title="It is served without policies">
            <Prose text="It calls `unchecked`, so only its own conditions keep rows from a user." />
          </Notice>
        )}
        {query.argument && (
          <form className="card padded wide-form" onSubmit={(event) => event.preventDefault()}>
            <Arguments call={query} all={all} />
          </form>
        )}
        <SyncedRows calls={[{ name: query.name, args: all.of(query) }]} withResult />
      </>
    );
  } else if (table && app.hasPolicies) {
    content = <TableRows table={table} />;
  } else {
    content = <AllQueries all={all} table={table?.name} />;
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
