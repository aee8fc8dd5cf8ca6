import type { ReactNode } from 'react';
import type { Call, Reads } from '../../protocol/jobs.ts';
import { useJob } from '../state/server.ts';
import { useStudio } from '../state/studio.ts';
import { countText, Notice, plural, Prose } from '../ui/parts.tsx';
import { Side } from './SideBySide.tsx';

/** How many rows zero-cache reads to answer a query, for each user. */
export function RowsRead({ call }: { call: Call }): ReactNode {
  const { chosen, dataVersion } = useStudio();
  const users = chosen.map(({ auth }) => auth);
  const { value, error, isStale } = useJob('reads', { ...call, users }, dataVersion);
  if (value?.every((reads) => reads === null)) return null;
  return (
    <div className="stack" aria-busy={isStale}>
      <h2>What zero-cache reads for it</h2>
      {error && (
        <Notice tone="warn" title="The rows cannot be counted">
          <Prose text={error} />
        </Notice>
      )}
      {!value && !error && <p className="muted">zero-cache is running it…</p>}
      <div className="sides">
        {value &&
          chosen.map((person, side) => {
            const reads = value[side];
            const caption = reads
              ? `${plural(reads.read, 'row')} read, ${countText(reads.synced)} synced`
              : '';
            return (
              <Side key={side} {...{ person, side, caption }} subject="Rows read">
                {reads ? <ByTable reads={reads} /> : <p className="none muted">The query fails.</p>}
              </Side>
            );
          })}
      </div>
    </div>
  );
}

function ByTable({ reads }: { reads: Reads }): ReactNode {
  if (reads.tables.length === 0) return <p className="none muted">No table is read.</p>;
  return (
    <div className="grid">
      <table>
        <thead>
          <tr>
            <th>table</th>
            <th>read</th>
            <th title="The rows that SQLite went through. Far more than were read means that an index is missing.">
              scanned
            </th>
          </tr>
        </thead>
        <tbody>
          {reads.tables.map(({ table, read, scanned }) => (
            <tr key={table}>
              <td>{table}</td>
              <td>{countText(read)}</td>
              <td>{scanned === undefined ? '–' : countText(scanned)}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
