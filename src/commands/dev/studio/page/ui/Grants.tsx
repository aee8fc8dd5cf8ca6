import type { ReactNode } from 'react';
import type { InspectedGrant } from '../../../../inspect/policyAccess.ts';
import { AccessBadge, Badge, Source } from './parts.tsx';

interface Props {
  grants: InspectedGrant[] | null;
  /** The numbers of those that refused a write, from 1. */
  refused?: number[];
}

/** The ways to be allowed one operation. */
export function Grants({ grants, refused }: Props): ReactNode {
  if (!grants) return <p className="muted">Its grants cannot be read without running the file.</p>;
  if (grants.length === 0) return <p className="muted">Denied to everyone.</p>;
  return (
    <ol className="grants">
      {grants.map((grant, at) => (
        <li key={at} className={refused?.includes(at + 1) ? 'refused' : undefined}>
          <div className="row">
            {grants.length > 1 && <span className="ordinal">{at + 1}</span>}
            <code className="rule">{grant.rule}</code>
            <AccessBadge access={grant.access} />
            {refused?.includes(at + 1) && <Badge tone="bad">refused</Badge>}
          </div>
          <dl>
            {detailsOf(grant).map(([title, text]) => (
              <div key={title}>
                <dt>{title}</dt>
                <dd>{text}</dd>
              </div>
            ))}
          </dl>
          <Source place={grant.place} />
        </li>
      ))}
    </ol>
  );
}

function detailsOf({ after, columns, set, references }: InspectedGrant): [string, string][] {
  const writes = columns === null ? 'unknown' : columns && (columns.join(', ') || 'nothing');
  const all = { after, writes, sets: set?.join(', '), references: references?.join(', ') };
  return Object.entries(all).filter((entry): entry is [string, string] => Boolean(entry[1]));
}
