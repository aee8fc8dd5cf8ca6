import { type ReactNode, useMemo } from 'react';
import { POLICY_OPERATIONS } from '../../../../../model/policies.ts';
import type { TableView } from '../../protocol/appView.ts';
import { linkTo } from '../state/browser.ts';
import { useStudio } from '../state/studio.ts';
import { Grants } from '../ui/Grants.tsx';
import { Icon } from '../ui/Icon.tsx';
import { OpenSource } from '../ui/OpenSource.tsx';
import { Empty, plural } from '../ui/parts.tsx';
import { Diagram } from './Diagram.tsx';

const REASONS = { config: 'left out by the config', unsupported: 'Zero cannot sync it' };

export function SchemaPage({ route: [name] }: { route: string[] }): ReactNode {
  const { tables: all, hiddenTables, hasPolicies } = useStudio().app;
  // A tree is drawn as its own table, without the one that holds its links.
  const tables = useMemo(() => all.filter(({ linksOf }) => !linksOf), [all]);
  const selected = tables.find((table) => table.name === name);
  if (tables.length === 0) return <Empty icon="table" title="No table is synced" />;
  return (
    <>
      <div className="pane">
        <div className="toolbar">
          <h1>{plural(tables.length, 'synced table')}</h1>
          <span className="muted">
            {hasPolicies ? 'Each with its policy.' : 'Each with its queries and its rules.'}
          </span>
          {hiddenTables.length > 0 && <span className="muted push">Never synced</span>}
          {hiddenTables.map(({ name, reason }) => (
            <span key={name} className="chip" title={REASONS[reason]}>
              <Icon name="hidden" /> {name}
            </span>
          ))}
        </div>
        <Diagram tables={tables} selected={selected?.name} />
      </div>
      {selected && <Details table={selected} />}
    </>
  );
}

function Details({ table }: { table: TableView }): ReactNode {
  const { hasPolicies } = useStudio().app;
  const hidden = table.columns.filter((column) => column.hidden);
  return (
    <aside className="details stack" aria-label={`Details of ${table.name}`}>
      <header className="row spread">
        <div>
          <h2>{table.name}</h2>
          <span className="source">{table.serverName}</span>
        </div>
        <a className="button" href={linkTo('view', 'table', table.name)}>
          <Icon name="eye" /> View as
        </a>
      </header>
      {POLICY_OPERATIONS.map((operation) => (
        <section key={operation}>
          <h3>{operation}</h3>
          {hasPolicies || table.grants[operation]?.length ? (
            <Grants title={`${table.name}.${operation}`} grants={table.grants[operation]} />
          ) : (
            <p className="muted">
              {operation === 'read' ? 'No query starts here.' : 'Its model does not allow it.'}
            </p>
          )}
        </section>
      ))}
      {Object.entries(table.can).map(([name, grants]) => (
        <section key={name}>
          <h3>
            can <code>{name}</code>
          </h3>
          <Grants title={`${table.name}.can.${name}`} grants={grants} />
        </section>
      ))}
      {table.writeHook && (
        <section>
          <h3>Write hook</h3>
          <OpenSource place={table.writeHook} title={`The write hook of ${table.name}`} />
        </section>
      )}
      {table.tree && (
        <section>
          <h3>Tree</h3>
          <p>
            A row lies below its <code>{table.tree.parent}</code>.{' '}
            {table.tree.stopAt && (
              <>
                Its ancestors end where <code>{table.tree.stopAt}</code> is true.{' '}
              </>
            )}
            Postgres keeps <a href={linkTo('view', 'table', table.tree.linkTable)}>the links</a>.
          </p>
        </section>
      )}
      {hidden.length > 0 && (
        <section>
          <h3>Hidden columns</h3>
          {hidden.map(({ name, hidden }) => (
            <p key={name} className="row spread">
              <code>{name}</code> <span className="muted">{REASONS[hidden!]}</span>
            </p>
          ))}
        </section>
      )}
      {table.relationships.length > 0 && (
        <section>
          <h3>Relationships</h3>
          {table.relationships.map(({ name, table, isMany }) => (
            <p key={name} className="row spread">
              <code>{name}</code>
              <a href={linkTo('schema', table)}>
                <code>{isMany ? `${table}[]` : table}</code>
              </a>
            </p>
          ))}
        </section>
      )}
    </aside>
  );
}
