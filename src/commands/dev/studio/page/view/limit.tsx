import { type ReactNode, useState } from 'react';
import { MOST_COUNTED } from '../../protocol/jobs.ts';

const FIRST_LIMIT = 50;

/** How many rows of a table to show, and a control for when there are more. */
export function useLimit(): [limit: number, more: ReactNode] {
  const [limit, setLimit] = useState(FIRST_LIMIT);
  const more = (
    <p className="row muted">
      These are the first {limit} rows.
      {limit < MOST_COUNTED && (
        <button onClick={() => setLimit(Math.min(MOST_COUNTED, limit * 5))}>Show more</button>
      )}
    </p>
  );
  return [limit, more];
}
