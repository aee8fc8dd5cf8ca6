import { type ComponentProps, type ReactNode, type SubmitEvent, useId, useState } from 'react';
import { useMutation } from 'zerogen/react';
import { zero } from '~/data/client';
import { mutationValidators } from '~/data/generated/syncedMutations';
import { Refusal } from './Refusal.tsx';

// The validator that the server runs too, through its Standard Schema interface.
const validator = mutationValidators.issue.create['~standard'];

interface Props {
  projectId: string;
  onCreate(id: string): void;
}

export function NewIssue({ projectId, onCreate }: Props): ReactNode {
  const [errors, setErrors] = useState(new Map<unknown, string>());
  const [create, creating] = useMutation(zero.mutate.issue.create);

  async function submit(event: SubmitEvent<HTMLFormElement>): Promise<void> {
    event.preventDefault();
    const form = event.currentTarget;
    const fields = new FormData(form);
    const result = await validator.validate({
      id: crypto.randomUUID(),
      projectId,
      title: String(fields.get('title')).trim(),
      priority: Number(fields.get('priority')),
    });

    const { issues = [] } = result;
    setErrors(new Map(issues.map(({ path, message }) => [keyOf(path?.[0]), message])));
    if (result.issues) return;
    create(result.value);
    onCreate(result.value.id);
    form.reset();
  }

  return (
    <form className="new-issue" onSubmit={submit} noValidate>
      <Field
        label="New issue"
        name="title"
        placeholder="What needs doing?"
        error={errors.get('title')}
      />
      <Field
        label="Priority"
        name="priority"
        type="number"
        defaultValue={0}
        error={errors.get('priority')}
      />
      <button className="primary">Create</button>
      <Refusal {...creating} />
    </form>
  );
}

function keyOf(step: PropertyKey | { key: PropertyKey } | undefined): PropertyKey | undefined {
  return typeof step === 'object' ? step.key : step;
}

type FieldProps = ComponentProps<'input'> & { label: string; error: string | undefined };

function Field({ label, error, ...input }: FieldProps): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <input
        id={id}
        autoComplete="off"
        aria-invalid={Boolean(error)}
        aria-describedby={`${id}-error`}
        {...input}
      />
      <small id={`${id}-error`} aria-live="polite">
        {error}
      </small>
    </div>
  );
}
