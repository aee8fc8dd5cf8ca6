import type { ReactNode } from 'react';
import type { TableView } from '../../protocol/appView.ts';
import { type Call, type Compared, PAGE_SIZE, type RowChoice } from '../../protocol/jobs.ts';
import { useStored } from '../state/browser.ts';
import { useJob } from '../state/server.ts';
import { useStudio } from '../state/studio.ts';
import { Icon, type IconName } from '../ui/Icon.tsx';
import { countText, Notice, plural, Prose } from '../ui/parts.tsx';
import { Unsyncable } from '../ui/Value.tsx';
import { SideBySide } from './SideBySide.tsx';

interface Props {
  table: TableView;
  /** The queries that sync the rows, or null for the table's `read` policy. */
  calls: Call[] | null;
}

const FIRST_PAGE: RowChoice = { show: 'seen', filter: '', offset: 0 };

/** A table's rows for each user, one page at a time. */
export function PagedRows({ table, calls }: Props): ReactNode {
  const { chosen, dataVersion } = useStudio();
  const [stored, setChoice] = useStored(`rows ${location.hash} ${table.name}`, FIRST_PAGE);
  const isPair = chosen.length > 1;
  const choice =
    stored.show === 'different' && !isPair ? { ...stored, show: FIRST_PAGE.show } : stored;
  const change = (part: Partial<RowChoice>): void => setChoice({ ...choice, offset: 0, ...part });
  const users = chosen.map(({ auth }) => auth);
  const { value, error, isStale } = useJob(
    'rows',
    { table: table.name, calls, users, choice },
    dataVersion,
  );

  const showing = (show: RowChoice['show'], label: ReactNode): ReactNode => (
    <label className="switch">
      <input
        type="checkbox"
        checked={choice.show === show}
        onChange={({ target }) => change({ show: target.checked ? show : 'seen' })}
      />
      {label}
    </label>
  );
  const captionOf = (count: number): string =>
    calls
      ? `gets ${plural(count, 'row')}`
      : `reads ${countText(count)} of ${countText(value!.all)}`;
  return (
    <div className="stack tight" role="group" aria-label={`Rows of ${table.name}`}>
      <div className="row wrap row-tools">
        <input
          type="search"
          aria-label={`Filter the rows of ${table.name}`}
          placeholder="Filter: text, or column=value"
          spellCheck={false}
          value={choice.filter}
          onChange={({ target }) => change({ filter: target.value })}
        />
        {isPair &&
          showing(
            'different',
            <>
              Only differences
              {value && (
                <span className="count plain" aria-busy={isStale}>
                  {countText(value.different)}
                </span>
              )}
            </>,
          )}
        {!calls && showing('all', 'Include all hidden rows')}
        {value && (
          <Pager compared={value} isStale={isStale} goTo={(offset) => change({ offset })} />
        )}
      </div>
      <div className="stack tight" aria-busy={isStale}>
        {error && (
          <Notice tone="bad" title={`The rows of ${table.name} cannot be read`}>
            <Prose text={error} />
          </Notice>
        )}
        {!value && !error && <p className="card padded muted">Reading the rows…</p>}
        {value?.failing.map(({ column, count }) => (
          <Notice key={column} tone="bad" title={`${table.name}.${column} is too large for Zero`}>
            <p>
              It is beyond ±2^53 in {countText(count)} of these users’ rows. zero-cache fails each
              query that reads such a row.
            </p>
          </Notice>
        ))}
        {value && (
          <>
            <SideBySide
              table={table}
              compared={value}
              captions={value.seen.map(captionOf)}
              lack={calls ? 'not synced to' : 'hidden from'}
              sort={choice.sort}
              onSort={(sort) => change({ sort })}
            />
            <Unsyncable
              table={table.name}
              keyColumns={table.primaryKey}
              rows={value.rows.map(({ row }) => row)}
            />
          </>
        )}
      </div>
    </div>
  );
}

interface PagerProps {
  compared: Compared;
  isStale: boolean;
  goTo(offset: number): void;
}

function Pager({ compared: { matching, offset, rows }, isStale, goTo }: PagerProps): ReactNode {
  const last = Math.floor(Math.max(0, matching - 1) / PAGE_SIZE) * PAGE_SIZE;
  const button = (icon: IconName, label: string, target: number): ReactNode => (
    <button className="quiet" disabled={target === offset} onClick={() => goTo(target)}>
      <Icon name={icon} label={`${label} page`} />
    </button>
  );
  const range = `${countText(offset + 1)}–${countText(offset + rows.length)}`;
  return (
    <div className="pager push">
      <span className="muted" aria-busy={isStale}>
        {last > 0 ? `${range} of ${countText(matching)}` : plural(matching, 'row')}
      </span>
      {last > 0 && (
        <>
          {button('first', 'First', 0)}
          {button('left', 'Previous', Math.max(0, offset - PAGE_SIZE))}
          {button('right', 'Next', Math.min(last, offset + PAGE_SIZE))}
          {button('last', 'Last', last)}
        </>
      )}
    </div>
  );
}
