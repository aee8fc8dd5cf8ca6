import type { Colors } from '../../support/report.ts';
import { count } from '../../support/text.ts';
import { SPLIT_ADVICE } from './advice.ts';
import type { Change } from './change.ts';
import type { Deploy, Diff } from './diff.ts';

const STEPS: Record<Deploy['phase'], string[]> = {
  expand: ['Database  run `zerogen migrate`', 'API       deploy it', 'Client    release it'],
  contract: [
    'Client    release it, and wait until the old clients are gone',
    'API       deploy it, and wait until the old one has stopped',
    'Database  run `zerogen migrate`',
  ],
};

export function diffText(diff: Diff, ref: string, colors: Colors): string {
  const unseen = diff.unseen?.map((line) => `\n  ${line}`).join('');
  return (
    changesText(diff, ref, colors) + (unseen ? `\n\n${colors.bold('Not compared:')}${unseen}` : '')
  );
}

function changesText({ changes, deploys }: Diff, ref: string, colors: Colors): string {
  if (changes.length === 0) return `Nothing that clients or the API see has changed since ${ref}.`;
  const advice = adviceFor(changes);
  // Advice takes two releases, one in each order.
  const phases: Deploy['phase'][] =
    advice.length > 0 ? ['expand', 'contract'] : deploys.map(({ phase }) => phase);
  const warning =
    advice.length > 0
      ? 'No order is safe for this commit. Take it apart as follows, and run `zerogen diff` on each release.'
      : 'Make two releases of this commit, since `zerogen migrate` applies all that a commit has. The first gets only the changes that are marked expand.';
  const sections = [
    changes.map((change) => changeText(change, colors)),
    phases.length > 1 ? [colors.bold(warning)] : [],
    ...advice,
    ...phases.map((phase, at) => [
      colors.bold(`${at === 0 ? 'Deploy' : 'Then, separately, deploy'} in this order (${phase}):`),
      ...STEPS[phase].map((step, index) => `  ${index + 1}. ${step}`),
    ]),
    [summaryOf(changes, ref)],
  ];
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}

/** A column's advice also settles the mutations that take it, so theirs is left out. */
function adviceFor(changes: Change[]): string[][] {
  const columns = changes.filter(({ kind, advice }) => kind === 'column' && advice);
  const isSettled = ({ kind, message }: Change): boolean =>
    kind === 'mutation' &&
    columns.some(({ name }) => message.includes(`\`${name.split('.').at(-1)}\``));
  const all = changes
    .filter((change) => !isSettled(change))
    .map(({ advice, order }) => advice ?? (order === 'split' ? SPLIT_ADVICE : []))
    .filter((lines) => lines.length > 0)
    .sort((a, b) => Number(a === SPLIT_ADVICE) - Number(b === SPLIT_ADVICE));
  return [...new Map(all.map((lines) => [lines[0], lines])).values()];
}

function summaryOf(changes: Change[], ref: string): string {
  const breaking = changes.filter((change) => change.breaking).length;
  const unknown = changes.filter((change) => change.unknown).length;
  const start = count(breaking, 'breaking change') + (unknown > 0 ? `, ${unknown} unknown` : '');
  return `${start} and ${changes.length - breaking - unknown} safe since ${ref}.`;
}

function changeText(change: Change, colors: Colors): string {
  const { kind, name, order, message } = change;
  const harmless = change.unknown ? colors.yellow('unknown ') : colors.green('safe    ');
  const verdict = change.breaking ? colors.red('breaking') : harmless;
  return `${verdict}  ${colors.dim(order.padEnd(8))}  ${kind} ${colors.bold(name)} ${message}`;
}
