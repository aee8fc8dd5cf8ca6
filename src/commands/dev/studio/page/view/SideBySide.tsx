import { type ReactNode, type UIEvent, useState } from 'react';
import type { ColumnView, TableView } from '../../protocol/appView.ts';
import { type Cells, cellText } from '../../protocol/cells.ts';
import type { Compared, RowChoice } from '../../protocol/jobs.ts';
import { type Person, useStudio } from '../state/studio.ts';
import { Dialog } from '../ui/Dialog.tsx';
import { FailureNotice } from '../ui/FailureNotice.tsx';
import { Icon } from '../ui/Icon.tsx';
import { moveByArrows } from '../ui/parts.tsx';
import { Avatar } from '../ui/UserPicker.tsx';
import { keyText, labelColumn, problemOf, Value } from '../ui/Value.tsx';

interface Props {
  table: TableView;
  compared: Compared;
  /** For each user, such as "6 of 7 rows". */
  captions: string[];
  /** The label for a row that a user lacks, such as "hidden from". */
  lack: string;
  sort: RowChoice['sort'];
  onSort(sort: RowChoice['sort']): void;
}

/** One pane for each user. A row stands at the same height in each. */
export function SideBySide({ table, compared, captions, lack, ...sorting }: Props): ReactNode {
  const { chosen } = useStudio();
  const [openedKey, open] = useState<string>();
  const columns = inOrder(table);
  const keyOf = (row: Cells): string => keyText(table.primaryKey, row);
  // By its key, so that an open row follows a change.
  const opened = compared.rows.find(({ row }) => keyOf(row) === openedKey)?.row;

  return (
    <div className="sides" onScrollCapture={scrollTogether}>
      {chosen.map((person, side) => (
        <Side key={side} {...{ person, side }} subject={table.name} caption={captions[side]}>
          <div className="grid" tabIndex={-1} onKeyDown={moveByArrows}>
            <table>
              <thead>
                <tr>
                  {columns.map(({ name }) => (
                    <Heading key={name} column={name} {...sorting} />
                  ))}
                </tr>
              </thead>
              <tbody>
                {compared.rows.map(({ row, seenBy }, at) => {
                  const isOwn = seenBy.length > 1 && !seenBy[1 - side];
                  const cells = columns.map(({ name }) => <Value key={name} cell={row[name]} />);
                  return (
                    <tr key={at} className={seenBy[side] ? (isOwn ? 'only' : 'seen') : 'withheld'}>
                      <td>
                        <button data-item tabIndex={at ? -1 : 0} onClick={() => open(keyOf(row))}>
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
          {compared.failures[side] && <FailureNotice failure={compared.failures[side]} />}
        </Side>
      ))}
      {opened && (
        <Dialog title={`${table.name} ${openedKey}`} onClose={() => open(undefined)}>
          <WholeRow row={opened} />
        </Dialog>
      )}
    </div>
  );
}

/** Clicks sort upwards, then downwards, and then by the key again. */
function Heading(props: { column: string } & Pick<Props, 'sort' | 'onSort'>): ReactNode {
  const { column, sort, onSort } = props;
  const direction = sort?.column === column ? sort.direction : undefined;
  const next = (): void =>
    onSort(direction === 'desc' ? undefined : { column, direction: direction ? 'desc' : 'asc' });
  return (
    <th aria-sort={direction && (`${direction}ending` as const)}>
      <button title={`Sort by ${column}`} onClick={next}>
        {column}
        {direction && <Icon name={direction === 'asc' ? 'up' : 'down'} />}
      </button>
    </th>
  );
}

function WholeRow({ row }: { row: Cells }): ReactNode {
  return (
    <dl className="whole-row" tabIndex={0} aria-label="The row">
      {Object.entries(row).map(([name, cell]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>
            {cell === null || cell === '' ? <Value cell={cell} /> : <bdi>{cellText(cell)}</bdi>}
            {problemOf(cell) && <small className="unsyncable">{problemOf(cell)}</small>}
          </dd>
        </div>
      ))}
    </dl>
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
  const rank = ({ name }: ColumnView): number => {
    if (table.primaryKey.includes(name)) return 0;
    return name === label ? 1 : 2;
  };
  return table.columns.filter(({ hidden }) => !hidden).sort((a, b) => rank(a) - rank(b));
}

function scrollTogether({ target, currentTarget }: UIEvent<HTMLElement>): void {
  const grids = [...currentTarget.querySelectorAll('.grid')];
  // The other pane follows the one in use, or a narrower one would pull it back.
  const leader = grids.find((grid) => grid === target && grid.matches(':hover, :focus-within'));
  if (leader) for (const grid of grids) grid.scrollLeft = leader.scrollLeft;
}
