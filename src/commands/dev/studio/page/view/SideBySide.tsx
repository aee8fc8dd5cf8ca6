import { type ReactNode, type UIEvent, useState } from 'react';
import type { ColumnView, TableView } from '../../protocol/appView.ts';
import type { Compared, Row } from '../../protocol/jobs.ts';
import { type Person, useStudio } from '../state/studio.ts';
import { Dialog } from '../ui/Dialog.tsx';
import { Icon } from '../ui/Icon.tsx';
import { Code, moveByArrows } from '../ui/parts.tsx';
import { Avatar } from '../ui/UserPicker.tsx';
import { labelColumn, Value } from '../ui/Value.tsx';

interface Props {
  compared: Compared;
  /** For each user, such as "6 of 7 rows". */
  captions: string[];
  /** What a row is that a user lacks, such as "hidden from". */
  lack: string;
}

/** One pane for each user. A row stands at the same height in each. */
export function SideBySide({ compared, captions, lack }: Props): ReactNode {
  const { app, chosen } = useStudio();
  const [opened, open] = useState<Row>();
  const table = app.tables.find(({ name }) => name === compared.table);
  if (!table) return null;
  const columns = inOrder(table);
  const keyOf = (row: Row): string => table.primaryKey.map((it) => row[it]).join(' · ');
  // Until the answer for a new user has come, there is nothing to show for them.
  const people = chosen.slice(0, compared.rows[0]?.seenBy.length);

  return (
    <div className="sides" onScrollCapture={scrollTogether}>
      {people.map((person, side) => (
        <Side key={side} {...{ person, side }} subject={table.name} caption={captions[side]}>
          <div className="grid" tabIndex={-1} onKeyDown={moveByArrows}>
            <table>
              <thead>
                <tr>
                  {columns.map(({ name }) => (
                    <th key={name}>{name}</th>
                  ))}
                </tr>
              </thead>
              <tbody>
                {compared.rows.map(({ row, seenBy }, at) => {
                  const isOwn = seenBy.length > 1 && !seenBy[1 - side];
                  const cells = columns.map(({ name, isTime }) => (
                    <Value key={name} value={row[name]} isTime={isTime} />
                  ));
                  return (
                    <tr key={at} className={seenBy[side] ? (isOwn ? 'only' : 'seen') : 'withheld'}>
                      <td>
                        <button data-item tabIndex={at ? -1 : 0} onClick={() => open(row)}>
                          {cells[0]}
                        </button>
                      </td>
                      {seenBy[side] ? (
                        cells.slice(1).map((cell) => <td key={cell.key}>{cell}</td>)
                      ) : (
                        <td colSpan={columns.length}>
                          <Icon name="hidden" /> {lack} {person.name}
                        </td>
                      )}
                    </tr>
                  );
                })}
              </tbody>
            </table>
          </div>
          {compared.rows.length === 0 && <p className="none">No rows</p>}
        </Side>
      ))}
      {opened && (
        <Dialog title={`${table.name} ${keyOf(opened)}`} onClose={() => open(undefined)}>
          <Code label="The row">{JSON.stringify(opened, null, 2)}</Code>
        </Dialog>
      )}
    </div>
  );
}

interface SideProps {
  person: Person;
  side: number;
  subject: string;
  caption?: string | undefined;
  children: ReactNode;
}

export function Side({ person, side, subject, caption, children }: SideProps): ReactNode {
  return (
    <section className={`card side-${side}`} aria-label={`${subject} as ${person.name}`}>
      <header>
        <Avatar person={person} side={side} />
        <strong className="name">{person.name}</strong>
        <span className="muted push">{caption}</span>
      </header>
      {children}
    </section>
  );
}

/** The key and the row's name come first, since a pane is narrow. */
function inOrder(table: TableView): ColumnView[] {
  const label = labelColumn(table);
  const rank = ({ name }: ColumnView): number =>
    table.primaryKey.includes(name) ? 0 : name === label ? 1 : 2;
  return table.columns.filter(({ hidden }) => !hidden).sort((a, b) => rank(a) - rank(b));
}

function scrollTogether({ target, currentTarget }: UIEvent<HTMLElement>): void {
  const grids = [...currentTarget.querySelectorAll('.grid')];
  // The other pane follows the one in use, or a narrower one would pull it back.
  const leader = grids.find((grid) => grid === target && grid.matches(':hover, :focus-within'));
  if (leader) for (const grid of grids) grid.scrollLeft = leader.scrollLeft;
}
