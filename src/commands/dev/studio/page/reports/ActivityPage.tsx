import { type ReactNode, useState } from 'react';
import type { Operation } from '../../protocol/appView.ts';
import { Badge, durationText, Empty, plural } from '../ui/parts.tsx';

const TONES = {
  ok: 'good',
  denied: 'bad',
  error: 'bad',
  invalid: 'warn',
  skipped: 'plain',
} as const;

export function ActivityPage({ operations }: { operations: Operation[] }): ReactNode {
  const [filter, setFilter] = useState('');
  const [onlyFailed, setOnlyFailed] = useState(false);
  const [paused, setPaused] = useState<Operation[]>();
  const shown = (paused ?? operations).filter(({ kind, name, userID, outcome }) => {
    const words = `${kind} ${name} ${userID ?? 'visitor'} ${outcome}`.toLowerCase();
    const hasFailed = outcome !== 'ok' && outcome !== 'skipped';
    const matches = filter
      .toLowerCase()
      .split(' ')
      .every((word) => words.includes(word));
    return matches && (hasFailed || !onlyFailed);
  });
  const longest = Math.max(1, ...shown.map(({ durationMs }) => durationMs));

  return (
    <div className="pane">
      <div className="toolbar">
        <h1>{plural(shown.length, 'operation')}</h1>
        <div className="filter push">
          <input
            type="search"
            aria-label="Filter"
            placeholder="Name, user or outcome"
            value={filter}
            onChange={({ target }) => setFilter(target.value)}
          />
          <kbd>/</kbd>
        </div>
        <label className="switch">
          <input type="checkbox" checked={onlyFailed} onChange={() => setOnlyFailed(!onlyFailed)} />
          Only failures
        </label>
        <button onClick={() => setPaused(paused ? undefined : operations)}>
          {paused ? 'Resume' : 'Pause'}
        </button>
      </div>
      <div className="content" tabIndex={0} role="group" aria-label="Operations">
        {shown.length === 0 ? (
          <Empty icon="pulse" title={operations.length ? 'Nothing matches' : 'Nothing has run yet'}>
            Queries, mutations and tasks appear here as the API of <code>zerogen dev</code> runs
            them.
          </Empty>
        ) : (
          <div className="card grid operations">
            <table>
              <thead>
                <tr>
                  {['Time', 'Outcome', 'Kind', 'Name', 'User', 'Took'].map((title) => (
                    <th key={title}>{title}</th>
                  ))}
                </tr>
              </thead>
              <tbody>
                {shown.toReversed().map((operation) => (
                  <Line key={operation.id} operation={operation} longest={longest} />
                ))}
              </tbody>
            </table>
          </div>
        )}
      </div>
    </div>
  );
}

function Line({ operation, longest }: { operation: Operation; longest: number }): ReactNode {
  const { at, outcome, kind, name, userID, durationMs, error, studio } = operation;
  return (
    <tr>
      <td className="muted">{new Date(at).toTimeString().slice(0, 8)}</td>
      <td>
        <Badge tone={TONES[outcome]}>{outcome}</Badge>
      </td>
      <td className="muted">{kind}</td>
      <td className="what">
        <code>{name}</code> {studio && <Badge tone="plain">studio, {studio}</Badge>}
        {error && <p className="muted prose">{error}</p>}
      </td>
      <td>{userID ?? <span className="value null">visitor</span>}</td>
      <td className="took">
        <span>{durationText(durationMs)}</span>
        <i style={{ width: 2 + (100 * durationMs) / longest }} />
      </td>
    </tr>
  );
}
