import { type ReactNode, useState } from 'react';
import type { ArrayShape, ObjectShape, Shape } from '../../../../../model/shape.ts';
import type { NamedShapes } from '../../../../../model/shapes.ts';
import type { Hint } from '../../protocol/appView.ts';
import { useStudio } from '../state/studio.ts';
import { Icon } from '../ui/Icon.tsx';
import { JsonInput } from '../ui/JsonInput.tsx';
import { guess } from './guesses.ts';
import { Scalar } from './Scalar.tsx';
import { blankOf, choicesOf, describe, isOfChoice, isRow } from './values.ts';

export interface Props<Kind = Shape> {
  shape: Kind;
  /** The keys that lead to the value, which also name its control. */
  path: string[];
  form: { types: NamedShapes; hints: Record<string, Hint> };
  value: unknown;
  onChange(value: unknown): void;
}

/** A named value. An optional one has a box to tick. */
export function Field({ optional, ...props }: Props & { optional: boolean }): ReactNode {
  const { shape, path, form, value, onChange } = props;
  const { samples } = useStudio();
  const [isTicked, setTicked] = useState(false);
  const isGiven = !optional || isTicked || value !== undefined;
  const [first, ...others] = choicesOf(shape, form.types).filter(({ kind }) => kind !== 'null');
  const hasLimits =
    others.length === 0 && ['string', 'number', 'array'].includes(first?.kind ?? '');
  const isGroup = isGiven && typeof value === 'object' && value !== null;
  return (
    <div className={`field${isGroup ? ' group' : ''}`}>
      <label>
        {optional && (
          <input
            type="checkbox"
            aria-label={`Send ${labelOf(path)}`}
            checked={isGiven}
            onChange={({ target: { checked } }) => {
              setTicked(checked);
              onChange(checked ? guess(shape, hintOf(props), form.types, samples) : undefined);
            }}
          />
        )}
        <span className={isGiven ? 'name' : 'name muted'}>{path.at(-1) ?? 'value'}</span>
        <small>{isGiven ? hasLimits && describe(first!, form.types) : 'left out'}</small>
      </label>
      {isGiven && <Control {...props} />}
    </div>
  );
}

/** The choice among the members of a union, and then the chosen one. */
export function Control(props: Props): ReactNode {
  const { shape, path, form, value, onChange } = props;
  const { samples } = useStudio();
  const choices = choicesOf(shape, form.types);
  // Two members may both fit a value, so the one that was picked goes first.
  const [picked, setPicked] = useState(-1);
  const fits = (choice?: Shape): boolean => !!choice && isOfChoice(value, choice, form.types);
  const at = fits(choices[picked]) ? picked : choices.findIndex(fits);
  const choice = choices[at] ?? (choices.length === 1 && isRow(value) ? choices[0] : undefined);
  const isList = choices.every(({ kind }) => kind === 'literal' || kind === 'null');
  return (
    <div className="control">
      {(choices.length > 1 || isList) && (
        <select
          aria-label={isList ? labelOf(path) : `Type of ${labelOf(path)}`}
          value={at}
          onChange={({ target }) => {
            setPicked(Number(target.value));
            onChange(guess(choices[Number(target.value)]!, hintOf(props), form.types, samples));
          }}
        >
          {at < 0 && <option value={-1}>something else</option>}
          {choices.map((it, place) => (
            <option key={place} value={place}>
              {describe(it, form.types)}
            </option>
          ))}
        </select>
      )}
      <Member key={picked} {...props} shape={choice ?? { kind: 'json' }} />
    </div>
  );
}

function Member({ shape, ...props }: Props): ReactNode {
  const { path, value, onChange } = props;
  const input = { label: labelOf(path), value, onChange };
  if (shape.kind === 'literal' || shape.kind === 'null') return null;
  if (shape.kind === 'object' && !shape.indexes?.length) return <Record {...props} shape={shape} />;
  if (shape.kind === 'array' && Array.isArray(value)) return <List {...props} shape={shape} />;
  if (['string', 'template', 'number'].includes(shape.kind) && !isRow(value)) {
    return <Scalar {...input} shape={shape} hint={hintOf(props)} />;
  }
  return <JsonInput {...input} />;
}

function Record({ shape, path, form, value, onChange }: Props<ObjectShape>): ReactNode {
  const row = isRow(value) ? value : {};
  return (
    <div className="fields">
      {shape.properties.map(({ name, shape, optional }) => (
        <Field
          key={name}
          {...{ shape, optional, form }}
          path={[...path, name]}
          value={Object.hasOwn(row, name) ? row[name] : undefined}
          onChange={(next) => onChange({ ...row, [name]: next })}
        />
      ))}
    </div>
  );
}

function List({ shape, path, form, value, onChange }: Props<ArrayShape>): ReactNode {
  const items = value as unknown[];
  // Controls keep what was typed, so all are made anew when the items move up.
  const [removals, setRemovals] = useState(0);
  const add = (): void => onChange([...items, blankOf(shape.element, form.types)]);
  const remove = (at: number): void => {
    setRemovals(removals + 1);
    onChange(items.toSpliced(at, 1));
  };
  return (
    <div className="fields">
      {items.map((item, at) => (
        <div className="list-item" key={`${removals} ${at}`}>
          <Control
            shape={shape.element}
            form={form}
            path={[...path, String(at)]}
            value={item}
            onChange={(next) => onChange(items.with(at, next))}
          />
          <button type="button" className="quiet" onClick={() => remove(at)}>
            <Icon name="cross" label={`Remove ${labelOf([...path, String(at)])}`} />
          </button>
        </div>
      ))}
      <button type="button" className="quiet" aria-label={`Add to ${labelOf(path)}`} onClick={add}>
        <Icon name="plus" /> Add
      </button>
    </div>
  );
}

function labelOf(path: string[]): string {
  return path.join('.') || 'value';
}

function hintOf({ path, form }: Pick<Props, 'path' | 'form'>): Hint | undefined {
  return form.hints[path.join('.')];
}
