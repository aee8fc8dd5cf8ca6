import { type ReactNode, useId, useState } from 'react';
import type { Shape } from '../../../../../model/shape.ts';
import { brokenLimits } from '../../../../../runtime/drizzle/limits.ts';
import type { Hint } from '../../protocol/appView.ts';
import { useStudio } from '../state/studio.ts';
import { labelColumn, timeText } from '../ui/Value.tsx';

interface Props {
  label: string;
  shape: Shape;
  hint: Hint | undefined;
  value: unknown;
  onChange(value: unknown): void;
}

/** A string or a number. A value that breaks a limit is marked, and can still be tried. */
export function Scalar({ label, shape, hint, value, onChange }: Props): ReactNode {
  const { app, samples } = useStudio();
  const isNumber = shape.kind === 'number';
  const [broken] = brokenLimits({ value: { limits: shape } }, { value });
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
      {broken && <small className="limit">{broken.message}</small>}
      <datalist id={list}>
        {[...known].map(([key, name]) => (
          <option key={key} value={key} label={typeof name === 'string' ? name : undefined} />
        ))}
      </datalist>
    </div>
  );
}
