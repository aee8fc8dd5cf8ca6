import type { ReactNode } from 'react';
import type { AllArguments } from '../form/Arguments.tsx';
import { withEachKey } from '../form/guesses.ts';
import { linkTo } from '../state/browser.ts';
import { useStudio } from '../state/studio.ts';
import { SyncedRows } from './SyncedRows.tsx';

/** What all queries together sync, of one table or of all. */
export function AllQueries({ all, table }: { all: AllArguments; table?: string }): ReactNode {
  const { app, samples } = useStudio();
  const tries = app.queries.map((query) => ({
    name: query.name,
    variants: withEachKey(query, all.of(query), samples),
  }));
  const calls = tries.flatMap(({ name, variants }) => variants.map((args) => ({ name, args })));
  return (
    <>
      <header>
        <h1>{table ?? 'All that is synced'}</h1>
        <p className="muted">
          {table && 'Without policies, a table is read only through queries. '}
          What reaches a client that runs every query. One that takes a key is run for the first
          keys of its table. Other arguments may bring more.
        </p>
      </header>
      <div className="row wrap">
        {tries.map(({ name, variants }) => (
          <a key={name} className="chip" href={linkTo('view', 'query', name)}>
            <span className="name">
              {name}
              <span className="muted">
                {variants.length > 1
                  ? ` × ${variants.length}`
                  : `(${JSON.stringify(variants[0]) ?? ''})`}
              </span>
            </span>
          </a>
        ))}
      </div>
      <SyncedRows calls={calls} table={table} />
    </>
  );
}
