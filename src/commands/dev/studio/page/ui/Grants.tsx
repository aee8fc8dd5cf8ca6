import type { ReactNode } from 'react';
import type { InspectedGrant } from '../../../../inspect/policyAccess.ts';
import type { Denial, RuleStep } from '../../protocol/jobs.ts';
import { Icon } from './Icon.tsx';
import { OpenSource } from './OpenSource.tsx';
import { AccessBadge, Badge, Source } from './parts.tsx';

interface Props {
  /** Such as `issue.update`. */
  title: string;
  grants: InspectedGrant[] | null;
  /** For a refused write, the outcome of each grant. */
  denial?: Denial | undefined;
}

type Outcome = Denial['grants'][number];

const FAILED: Partial<Record<Outcome['part'], string>> = {
  rule: 'its rule does not hold',
  after: 'does not hold afterwards',
  check: 'its check does not hold',
  columns: 'not one of its columns',
  set: 'has no value to set',
  references: 'may not name that row',
};

/** The ways to be allowed one operation. */
export function Grants({ title, grants, denial }: Props): ReactNode {
  if (!grants) return <p className="muted">Its grants cannot be read without running the file.</p>;
  if (grants.length === 0) return <p className="muted">Denied to everyone.</p>;
  // The server also lists rules such as `() => false`, and then its indexes do not match ours.
  const outcomes = denial?.grants.length === grants.length ? denial.grants : [];
  return (
    <ol className="grants">
      {grants.map((grant, at) => {
        const { part, steps }: Outcome = outcomes[at] ?? { part: 'unused' };
        return (
          <li key={at} className={FAILED[part] && 'refused'}>
            <div className="row wrap">
              {grants.length > 1 && <span className="ordinal">{at + 1}</span>}
              <OpenSource place={grant.place} title={title}>
                <code className={part === 'rule' ? 'rule failed' : 'rule'}>{grant.rule}</code>
              </OpenSource>
              <AccessBadge access={grant.access} />
              {FAILED[part] && <Badge tone="bad">{FAILED[part]}</Badge>}
            </div>
            <dl>
              {detailsOf(grant, part === 'references' ? denial?.columns : undefined).map(
                ([name, title, text]) => (
                  <div key={name} className={name === part ? 'failed' : undefined}>
                    <dt>{title}</dt>
                    <dd>
                      {text}
                      {name === part && part === 'columns' && denial?.columns && (
                        <strong>, but not {denial.columns.join(', ')}</strong>
                      )}
                    </dd>
                  </div>
                ),
              )}
            </dl>
            {steps && <Steps steps={[steps]} />}
            <Source place={grant.place} />
          </li>
        );
      })}
    </ol>
  );
}

/** What lies below a step that holds cannot be why the rule failed. */
function Steps({ steps }: { steps: RuleStep[] }): ReactNode {
  return (
    <ul className="steps">
      {steps.map(({ text, holds, steps: inner }, at) => (
        <li key={at}>
          <span className={holds ? 'good' : 'bad'}>
            <Icon name={holds ? 'check' : 'cross'} label={holds ? 'holds' : 'fails'} />{' '}
            <code>{text}</code>
          </span>
          {!holds && inner.length > 0 && <Steps steps={inner} />}
        </li>
      ))}
    </ul>
  );
}

function detailsOf(
  { after, check, message, columns, set, references }: InspectedGrant,
  refusedKey: readonly string[] | undefined,
): [part: string, title: string, text: string][] {
  const writes = columns === null ? 'unknown' : columns && (columns.join(', ') || 'nothing');
  const all: [string, string, string | undefined][] = [
    ['after', 'after', after],
    ['check', 'check', check],
    ['message', 'message', message],
    ['columns', 'writes', writes],
    ['set', 'sets', set?.join(', ')],
    ['references', 'references', (refusedKey ?? references)?.join(', ')],
  ];
  return all.filter((entry): entry is [string, string, string] => Boolean(entry[2]));
}
