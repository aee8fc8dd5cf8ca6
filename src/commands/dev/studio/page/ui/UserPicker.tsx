import { type ReactNode, useState } from 'react';
import type { Row } from '../../protocol/jobs.ts';
import { type Person, useStudio } from '../state/studio.ts';
import { Dialog } from './Dialog.tsx';
import { JsonInput } from './JsonInput.tsx';

const OTHER = 'other';

export function Avatar({ person, side }: { person: Person; side: number }): ReactNode {
  const name = person.id.startsWith('{') ? String(Object.values(person.auth!)[0]) : person.name;
  return (
    <span className={`avatar side-${side}`} aria-hidden>
      {person.auth ? [...name][0] : '?'}
    </span>
  );
}

/** Chooses the user who acts (side 0), or the one to compare with (side 1). */
export function UserPicker({ side, label }: { side: number; label: string }): ReactNode {
  const { people, chosen, choose, add } = useStudio();
  const [draft, setDraft] = useState<Row>();
  const person = chosen[side];
  const pick = (id: string): void => {
    const ids = chosen.map((it) => it.id);
    // Picking the user of the other side swaps the two.
    const swapped = ids.map((it) => (it === id ? (ids[side] ?? it) : it));
    choose(swapped.toSpliced(side, 1, id).filter(Boolean));
  };

  return (
    <>
      <label className="picker">
        <span>{label}</span>
        {person && <Avatar person={person} side={side} />}
        <select
          aria-label={label}
          title={JSON.stringify(person?.auth)}
          value={person?.id ?? ''}
          onChange={({ target: { value } }) =>
            value === OTHER ? setDraft(person?.auth ?? { id: '' }) : pick(value)
          }
        >
          {side > 0 && <option value="">nobody</option>}
          {people.map(({ id, name }) => (
            <option key={id} value={id}>
              {name}
            </option>
          ))}
          <option value={OTHER}>Someone else…</option>
        </select>
      </label>
      {draft && (
        <Dialog title="Act as someone else" onClose={() => setDraft(undefined)}>
          <form method="dialog" className="stack" onSubmit={() => pick(add(draft))}>
            <p className="muted">
              Type the <code>authData</code> that your server would give this user.
            </p>
            <JsonInput
              label="authData"
              value={draft}
              check={problemOf}
              onChange={(value) => setDraft(value as Row)}
            />
            <button className="primary">Use this user</button>
          </form>
        </Dialog>
      )}
    </>
  );
}

function problemOf(value: unknown): string | undefined {
  const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
  return isObject ? undefined : 'A user is an object, such as { "id": "ann" }.';
}
