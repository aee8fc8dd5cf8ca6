import type { Colors } from '../../support/report.ts';
import { count } from '../../support/text.ts';
import type { Change } from './change.ts';
import type { Deploy, Diff } from './diff.ts';

const STEPS: Record<Deploy['phase'], string[]> = {
  expand: [
    'Database  migrate, run publication.sql, and let zero-cache copy what is new',
    'API       deploy the new queries and mutations',
    'Client    release it',
  ],
  contract: [
    'Client    release it, and wait until the old clients are gone',
    'API       deploy the new queries and mutations',
    'Database  run publication.sql, then migrate',
  ],
};

export function diffText(diff: Diff, ref: string, colors: Colors): string {
  const unseen = diff.unseen?.map((line) => `\n  ${line}`).join('');
  return (
    changesText(diff, ref, colors) + (unseen ? `\n\n${colors.bold('Not compared:')}${unseen}` : '')
  );
}

function changesText({ changes, deploys }: Diff, ref: string, colors: Colors): string {
  if (changes.length === 0) return `Nothing that clients see has changed since ${ref}.`;
  const breaking = changes.filter((change) => change.breaking).length;
  const sections = [
    changes.map((change) => changeText(change, colors)),
    ...deploys.map(({ phase }, at) => [
      colors.bold(`${at === 0 ? 'Deploy' : 'Then, separately, deploy'} in this order (${phase}):`),
      ...STEPS[phase].map((step, index) => `  ${index + 1}. ${step}`),
    ]),
    changes.some(({ order }) => order === 'split')
      ? [
          'A change marked split has no safe order: add the new form beside the old one, and remove the old one later.',
        ]
      : [],
    [`${count(breaking, 'breaking change')} and ${changes.length - breaking} safe since ${ref}.`],
  ];
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}

function changeText({ kind, name, breaking, order, message }: Change, colors: Colors): string {
  const verdict = breaking ? colors.red('breaking') : colors.green('safe    ');
  return `${verdict}  ${colors.dim(order.padEnd(8))}  ${kind} ${colors.bold(name)} ${message}`;
}
