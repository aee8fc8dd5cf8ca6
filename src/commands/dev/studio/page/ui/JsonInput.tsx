import { type ChangeEvent, type ReactNode, useState } from 'react';

interface Props {
  label: string;
  value: unknown;
  onChange(value: unknown): void;
  /** Gives what is wrong with a value that is JSON, if anything. */
  check?(value: unknown): string | undefined;
}

/** While its text is not JSON, its form cannot be sent. Empty text is no value. */
export function JsonInput({ label, value, onChange, check }: Props): ReactNode {
  const [text, setText] = useState(() => JSON.stringify(value, null, 2) ?? '');
  const [problem, setProblem] = useState<string>();

  const change = ({ target }: ChangeEvent<HTMLTextAreaElement>): void => {
    let parsed: unknown;
    let found: string | undefined;
    try {
      parsed = target.value.trim() ? JSON.parse(target.value) : undefined;
      found = check?.(parsed);
    } catch (error) {
      found = `This is not JSON: ${(error as Error).message}`;
    }
    setText(target.value);
    setProblem(found);
    target.setCustomValidity(found ?? '');
    if (!found) onChange(parsed);
  };

  return (
    <div className="json-input">
      <textarea
        aria-label={label}
        aria-invalid={problem !== undefined}
        rows={Math.min(14, Math.max(2, text.split('\n').length))}
        spellCheck={false}
        value={text}
        onChange={change}
      />
      {problem && <small className="problem">{problem}</small>}
    </div>
  );
}
