import type { ReactNode } from 'react';
import type { SearchProgress } from '../../protocol/appView.ts';
import type { SearchStart } from '../../protocol/jobs.ts';
import { useStored } from '../state/browser.ts';
import { useStudio } from '../state/studio.ts';
import { Icon } from '../ui/Icon.tsx';
import { Empty, Notice, plural, Prose } from '../ui/parts.tsx';
import { BlindSpots, Findings } from './Findings.tsx';
import type { Searching } from './useSearch.ts';

interface Props {
  search: Searching;
  progress: SearchProgress | null;
}

export function EscalationsPage({ search, progress }: Props): ReactNode {
  const { app, people, writes } = useStudio();
  const [from, setFrom] = useStored<SearchStart>('search from', 'database');
  const [meant, setMeant] = useStored<string[]>('meant', []);
  const { last, isRunning } = search;
  const allow = meant.filter((name) => app.mutations.some((it) => it.name === name));
  const toggle = (name: string): void =>
    setMeant(allow.includes(name) ? allow.filter((it) => it !== name) : [...allow, name]);
  const start = (): void => {
    const users = Object.fromEntries(people.map(({ name, auth }) => [name, auth]));
    search.start(
      { users, allow, from },
      { version: app.version, writes: from === 'database' ? writes : undefined },
    );
  };
  const change =
    last?.dataVersion.version === app.version
      ? (last.dataVersion.writes ?? writes) !== writes && 'Rows have changed since this search'
      : 'The app has changed since this search';
  const names = people.map(({ name }) => name).join(', ');

  return (
    <div className="pane">
      <div className="toolbar">
        <h1>Escalations</h1>
        <label className="picker push">
          <span>Start from</span>
          <select value={from} onChange={({ target }) => setFrom(target.value as SearchStart)}>
            <option value="database">the rows in the database</option>
            <option value="seed">the seed</option>
          </select>
        </label>
        <button className={isRunning ? '' : 'primary'} onClick={isRunning ? search.cancel : start}>
          {isRunning ? 'Cancel' : 'Search'}
        </button>
      </div>
      {isRunning && <div className="progress" role="progressbar" aria-label="Searching" />}
      <div className="content narrow stack" aria-live={isRunning ? 'off' : 'polite'}>
        {people.every(({ auth }) => auth === null) && (
          <Notice tone="warn" title="Only a visitor can be tried">
            <Prose text="Export `users` from the seed file, or add a user under View as." />
          </Notice>
        )}
        {allow.length > 0 && (
          <div className="row wrap muted">
            Meant, and left out of the next search:
            {allow.map((name) => (
              <button key={name} className="chip" onClick={() => toggle(name)}>
                {name} <Icon name="cross" label="Search it again" />
              </button>
            ))}
          </div>
        )}
        {isRunning || !last ? (
          <Empty
            icon="shield"
            title={isRunning ? progressText(progress) : 'Can a user get more than you meant?'}
          >
            The search first finds what a visitor or a stranger can read and write. Then it calls
            each mutation as {names}, and looks for access that they gain and for writes to rows
            that they cannot read. It works on a copy, and may take some minutes.
          </Empty>
        ) : 'error' in last.reply ? (
          <Notice tone="bad" title="The search could not run">
            <Prose text={last.reply.error} />
          </Notice>
        ) : (
          <>
            {change && (
              <Notice tone="warn" title={change}>
                <p>Search again to see what holds now.</p>
              </Notice>
            )}
            <div className={change ? 'stack outdated' : 'stack'}>
              <Findings search={last.reply.value} isCurrent={!change} {...{ allow, toggle }} />
            </div>
          </>
        )}
        <BlindSpots />
      </div>
    </div>
  );
}

function progressText(progress: SearchProgress | null): string {
  if (!progress) return 'Copying the rows…';
  const { step, done, total, calls } = progress;
  return `Searching for ${step}: ${Math.floor((100 * done) / total)}%, ${plural(calls, 'call')}`;
}
