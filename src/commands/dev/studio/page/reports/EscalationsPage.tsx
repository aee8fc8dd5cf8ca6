import type { ReactNode } from 'react';
import type { Search, SearchStart } from '../../protocol/jobs.ts';
import { useStored } from '../state/browser.ts';
import { useStudio } from '../state/studio.ts';
import { Icon } from '../ui/Icon.tsx';
import { Badge, Code, Empty, Notice, plural, Prose } from '../ui/parts.tsx';
import type { Searching } from './useSearch.ts';

export function EscalationsPage({ search }: { search: Searching }): ReactNode {
  const { app, people } = useStudio();
  const [from, setFrom] = useStored<SearchStart>('search from', 'database');
  const [meant, setMeant] = useStored<string[]>('meant', []);
  const { last, isRunning } = search;
  const allow = meant.filter((name) => app.mutations.some((it) => it.name === name));
  const toggle = (name: string): void =>
    setMeant(allow.includes(name) ? allow.filter((it) => it !== name) : [...allow, name]);
  const start = (): void => {
    const users = Object.fromEntries(people.map(({ name, auth }) => [name, auth]));
    search.start({ users, allow, from }, app.version);
  };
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
      <div className="content narrow stack" aria-live="polite">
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
            title={isRunning ? 'Searching…' : 'Can a user get more than you meant?'}
          >
            The search calls each mutation as {names}, and looks for access that they gain and for
            writes to rows that they cannot read. It works on a copy, and may take some minutes.
          </Empty>
        ) : 'error' in last.reply ? (
          <Notice tone="bad" title="The search could not run">
            <Prose text={last.reply.error} />
          </Notice>
        ) : (
          <>
            {last.version !== app.version && (
              <Notice tone="warn" title="The app has changed since this search" />
            )}
            <Findings search={last.reply.value} allow={allow} toggle={toggle} />
          </>
        )}
      </div>
    </div>
  );
}

interface Props {
  search: Search;
  allow: string[];
  toggle(mutation: string): void;
}

function Findings({ search: { findings, gaps, calls }, allow, toggle }: Props): ReactNode {
  const found = findings.length > 0 ? plural(findings.length, 'escalation') : 'no escalation';
  return (
    <>
      <Notice
        tone={findings.length > 0 ? 'bad' : calls > 0 ? 'good' : 'warn'}
        title={`Found ${found} in ${plural(calls, 'call')}`}
      />
      {findings.map(({ kind, user, steps, story, test }, at) => (
        <article key={at} className="card finding">
          <header>
            <Badge tone="bad">{kind.replace('-', ' ')}</Badge>
            <strong className="name">
              {user}: {steps.map(({ name }) => name).join(', then ')}
            </strong>
            <label className="switch push">
              <input
                type="checkbox"
                checked={allow.includes(steps[0]!.name)}
                onChange={() => toggle(steps[0]!.name)}
              />
              {steps[0]!.name} is meant to
            </label>
          </header>
          <Code label="What happened">{story}</Code>
          <details>
            <summary>A test that fails until it is fixed</summary>
            <Code label="Test">{test}</Code>
          </details>
        </article>
      ))}
      {gaps.length > 0 && (
        <section className="card padded stack tight">
          <h2>What it could not cover</h2>
          {gaps.map((gap) => (
            <Prose key={gap} text={gap} />
          ))}
        </section>
      )}
    </>
  );
}
