import type { ReactNode } from 'react';
import { POLICY_OPERATIONS } from '../../../../../model/policies.ts';
import type { Search } from '../../protocol/jobs.ts';
import { useStudio } from '../state/studio.ts';
import { Grants } from '../ui/Grants.tsx';
import { Badge, Code, Notice, plural, Prose, type Tone } from '../ui/parts.tsx';

interface Props {
  search: Search;
  /** Whether it is of the app and the rows as they are now. */
  isCurrent: boolean;
  allow: string[];
  toggle(mutation: string): void;
}

export function Findings({ search, isCurrent, allow, toggle }: Props): ReactNode {
  const { app } = useStudio();
  const { findings, openAccess, gaps, hasSeriousGap, calls } = search;
  const openTables = [...new Set(openAccess.map(({ table }) => table))];
  const meant = app.markedPublic;
  const found = [
    openTables.length > 0
      ? `open access to ${plural(openTables.length, 'table')}`
      : 'no open access',
    findings.length > 0 ? plural(findings.length, 'escalation') : 'no escalation',
  ];
  // Green means that nobody gets in, so finding nothing is not enough to show it.
  let tone: Tone = isCurrent && meant.length === 0 ? 'good' : 'plain';
  if (hasSeriousGap) tone = 'warn';
  if (findings.length + openAccess.length > 0) tone = 'bad';

  return (
    <>
      <Notice tone={tone} title={`Found ${found.join(', and ')}`}>
        <p>
          The search for escalations made {plural(calls, 'call')}.{' '}
          {hasSeriousGap && 'Some of the app could not be tried, as listed below.'}
        </p>
        {meant.length > 0 && (
          <Prose
            text={`Open on purpose, by \`@public\`, and so not counted: ${meant.join(', ')}.`}
          />
        )}
      </Notice>
      {openTables.map((table) => (
        <OpenTable
          key={table}
          table={table}
          found={openAccess.filter((it) => it.table === table)}
        />
      ))}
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
          <h2>What this search could not cover</h2>
          {gaps.map((gap) => (
            <Prose key={gap} text={gap} />
          ))}
        </section>
      )}
    </>
  );
}

function OpenTable({ table, found }: { table: string; found: Search['openAccess'] }): ReactNode {
  const { tables, hasPolicies } = useStudio().app;
  const grants = hasPolicies ? tables.find(({ name }) => name === table)?.grants : undefined;
  const operations = POLICY_OPERATIONS.filter((name) => found.some((it) => it.operation === name));
  const who = ['visitor', 'stranger'].flatMap((user) => {
    const own = found.filter((it) => it.user === user).map(({ operation }) => operation);
    return own.length > 0 ? `a ${user} can ${own.join(', ')}` : [];
  });
  return (
    <article className="card finding">
      <header>
        <Badge tone="bad">open access</Badge>
        <strong>
          {table}: {who.join('; ')}
        </strong>
      </header>
      <Code label="What happened">{found.map(({ story }) => story).join('\n')}</Code>
      {grants && (
        <details>
          <summary>The grants</summary>
          <div className="stack tight">
            {operations.map((operation) => (
              <section key={operation}>
                <h3>{operation}</h3>
                <Grants title={`${table}.${operation}`} grants={grants[operation]} />
              </section>
            ))}
          </div>
        </details>
      )}
    </article>
  );
}

export function BlindSpots(): ReactNode {
  const { queries } = useStudio().app;
  const unchecked = queries.filter(({ access }) => access === 'unchecked');
  const lines = [
    'A member who may do too much from the start. Look under View as, or review a snapshot of `accessReport`.',
    'Rows and states that the copy lacks.',
    'Holes that take three steps, two users, or a value that only your code knows.',
    ...unchecked.map(
      ({ name }) => `Who can learn the arguments of \`${name}\`, which no policy guards.`,
    ),
  ];
  return (
    <section className="card padded stack tight">
      <h2>What no search can see</h2>
      {lines.map((text) => (
        <Prose key={text} text={text} />
      ))}
    </section>
  );
}
