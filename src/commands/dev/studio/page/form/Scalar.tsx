import { type ReactNode, useId, useState } from 'react';
import type { Hint } from '../../protocol/appView.ts';
import { useStudio } from '../state/studio.ts';
import { labelColumn, timeText } from '../ui/Value.tsx';

interface Props {
  label: string;
  isNumber: boolean;
  hint: Hint | undefined;
  value: unknown;
  onChange(value: unknown): void;
}

/** A string or a number. Its limits are left to the validator, so that breaking one can be tried. */
export function Scalar({ label, isNumber, hint, value, onChange }: Props): ReactNode {
  const { app, samples } = useStudio();
  const list = useId();
  // A number that is being typed, such as `-` or `1.`, is not yet the value.
  const [typed, setTyped] = useState<string>();

  const table = hint?.kind === 'key' && app.tables.find(({ name }) => name === hint.table);
  const known = new Map(
    table
      ? samples[table.name]?.map((row) => [String(row[hint.column]), row[labelColumn(table) ?? '']])
      : [],
  );
  const note = hint?.kind === 'time' ? timeText(Number(value)) : known.get(String(value));

  return (
    <div className="scalar">
      <input
        aria-label={label}
        {...(isNumber && { type: 'number', step: 'any', required: true })}
        list={table ? list : undefined}
        autoComplete="off"
        spellCheck={false}
        value={typed ?? String(value ?? '')}
        onBlur={({ target }) => target.validity.valid && setTyped(undefined)}
        onChange={({ target }) => {
          if (!isNumber) return onChange(target.value);
          setTyped(target.value);
          if (target.validity.valid) onChange(target.valueAsNumber);
        }}
      />
      {typeof note === 'string' && <small>{note}</small>}
      <datalist id={list}>
        {[...known].map(([key, name]) => (
          <option key={key} value={key} label={typeof name === 'string' ? name : undefined} />
        ))}
      </datalist>
    </div>
  );
}
