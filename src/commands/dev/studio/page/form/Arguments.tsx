import { type ReactNode, useMemo, useState } from 'react';
import { shapesByName } from '../../../../../model/shapes.ts';
import type { CallView } from '../../protocol/appView.ts';
import { useStored } from '../state/browser.ts';
import { useStudio } from '../state/studio.ts';
import { JsonInput } from '../ui/JsonInput.tsx';
import { Code } from '../ui/parts.tsx';
import { Control, Field } from './Fields.tsx';
import { firstArguments } from './guesses.ts';
import { choicesOf } from './values.ts';

export interface AllArguments {
  of(call: CallView): unknown;
  set(call: CallView, args: unknown): void;
}

/** What was typed for each query or mutation. The others have a first guess. */
export function useArguments(kind: 'queries' | 'mutations'): AllArguments {
  const { app, samples } = useStudio();
  const [typed, setTyped] = useStored<Record<string, { args?: unknown }>>(kind, {});
  // Guesses hold new keys and the current time, so they are computed once and not on each render.
  const [guesses] = useState(() => new Map<string, { args: unknown }>());
  // What was typed for an earlier type of the argument would no longer fit the form.
  const keyOf = ({ name, argument }: CallView): string => JSON.stringify([name, argument]);
  return {
    of(call) {
      const key = keyOf(call);
      if (!guesses.has(key)) guesses.set(key, { args: firstArguments(call, app, samples) });
      return (typed[key] ?? guesses.get(key)!).args;
    },
    set: (call, args) => setTyped({ ...typed, [keyOf(call)]: { args } }),
  };
}

/** A form made from the type that the call's validator is made from, or plain JSON. */
export function Arguments({ call, all }: { call: CallView; all: AllArguments }): ReactNode {
  const { app } = useStudio();
  const types = useMemo(() => shapesByName(app.types), [app]);
  const [isJson, setJson] = useState(false);
  const { argument, hints, native } = call;
  if (!argument) return <p className="muted">It takes no argument.</p>;

  const state = { value: all.of(call), onChange: (args: unknown) => all.set(call, args) };
  if (native) {
    return (
      <div className="arguments">
        <h3>Arguments, as JSON</h3>
        <JsonInput label="Arguments" {...state} />
        {native.validator && <h3>Its validator</h3>}
        {native.validator && <Code label="Validator">{native.validator}</Code>}
      </div>
    );
  }
  const props = { ...state, shape: argument.shape, path: [], form: { types, hints } };
  const isRecord = !argument.optional && choicesOf(argument.shape, types)[0]?.kind === 'object';
  const fields = isRecord ? (
    <Control {...props} />
  ) : (
    <Field {...props} optional={argument.optional} />
  );
  return (
    <div className="arguments">
      <div className="row spread">
        <h3>Arguments</h3>
        <label className="switch">
          <input type="checkbox" checked={isJson} onChange={() => setJson(!isJson)} /> As JSON
        </label>
      </div>
      {isJson ? <JsonInput label="Arguments" {...state} /> : fields}
    </div>
  );
}
