import {
  type KeyboardEvent,
  type MouseEvent,
  type ReactNode,
  type SubmitEvent,
  useState,
} from 'react';
import type { CallView } from '../../protocol/appView.ts';
import type { Reply, Run } from '../../protocol/jobs.ts';
import { type AllArguments, Arguments, useArguments } from '../form/Arguments.tsx';
import { linkTo } from '../state/browser.ts';
import { ask } from '../state/server.ts';
import { useStudio } from '../state/studio.ts';
import { Icon } from '../ui/Icon.tsx';
import { AccessBadge, Empty, Notice, Prose } from '../ui/parts.tsx';
import { OpenSource } from '../ui/OpenSource.tsx';
import { Sidebar } from '../ui/Sidebar.tsx';
import { UserPicker } from '../ui/UserPicker.tsx';
import { Outcome } from './Outcome.tsx';

export function MutatePage({ route: [name] }: { route: string[] }): ReactNode {
  const { mutations } = useStudio().app;
  const all = useArguments('mutations');
  const mutation = mutations.find((it) => it.name === name) ?? mutations[0];
  if (!mutation) return <Empty icon="play" title="The app has no mutations" />;
  const items = mutations.map(({ name, access }) => ({
    href: linkTo('mutate', name),
    group: name.slice(0, Math.max(name.indexOf('.'), 0)),
    name,
    text: name.slice(name.indexOf('.') + 1),
    aside: <AccessBadge access={access} />,
  }));
  return (
    <>
      <Sidebar label="Mutations" items={items} current={linkTo('mutate', mutation.name)} />
      <div className="pane">
        <div className="toolbar">
          <UserPicker side={0} label="Run as" />
        </div>
        <Trial key={mutation.name} mutation={mutation} all={all} />
      </div>
    </>
  );
}

interface LastRun {
  /** The call and its user, as text. */
  call: string;
  reply: Reply<Run>;
}

function Trial({ mutation, all }: { mutation: CallView; all: AllArguments }): ReactNode {
  const { name, auth } = useStudio().chosen[0]!;
  const [last, setLast] = useState<LastRun>();
  const [isRunning, setRunning] = useState(false);
  const args = all.of(mutation);
  const call = `${mutation.name}(${JSON.stringify(args) ?? ''}) as ${name}`;

  const submit = async (event: SubmitEvent<HTMLFormElement>): Promise<void> => {
    event.preventDefault();
    if (isRunning) return;
    const keep = event.nativeEvent.submitter?.id === 'keep';
    setRunning(true);
    setLast({ call, reply: await ask('mutate', { name: mutation.name, args, user: auth, keep }) });
    setRunning(false);
  };
  const submitByKey = (event: KeyboardEvent<HTMLFormElement>): void => {
    if (event.key === 'Enter' && event.repeat && !(event.target instanceof HTMLTextAreaElement)) {
      return event.preventDefault();
    }
    if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    event.currentTarget.requestSubmit();
  };

  return (
    <div className="content stack">
      <header>
        <h1>{mutation.name}</h1>
        <OpenSource place={mutation.place} title={mutation.name} />
      </header>
      <div className="trial">
        <form className="card padded stack" onSubmit={submit} onKeyDown={submitByKey}>
          <Arguments call={mutation} all={all} />
          <div className="row wrap">
            {/* Enter presses the first button, which must be the one that changes nothing. */}
            <button className="primary" aria-disabled={isRunning} onClick={ignoreSecondClick}>
              <Icon name="play" /> Run and roll back
            </button>
            <button id="keep" aria-disabled={isRunning} onClick={ignoreSecondClick}>
              Run and keep
            </button>
          </div>
        </form>
        <section className="stack" aria-label="Outcome" aria-live="polite" aria-busy={isRunning}>
          {!last && (
            <Empty icon="play" title="Try it without changing anything">
              A run shows each row that it would change, or the grant that refuses it.
            </Empty>
          )}
          {last && <LastOutcome last={last} call={call} mutation={mutation} />}
        </section>
      </div>
    </div>
  );
}

/** A run can end between the two clicks of a double click. */
function ignoreSecondClick(event: MouseEvent): void {
  if (event.detail > 1) event.preventDefault();
}

function LastOutcome(props: { last: LastRun; call: string; mutation: CallView }): ReactNode {
  const { app, writes } = useStudio();
  const { reply, call } = props.last;
  const source = <p className="source">{call}</p>;
  if ('error' in reply) {
    return (
      <>
        <Notice tone="bad" title="It did not finish">
          <Prose text={reply.error} />
        </Notice>
        {source}
      </>
    );
  }
  const { asOf, isKept } = reply.value;
  const again = <p>{isKept && 'Its changes were stored. '}Run it again to see what happens now.</p>;
  // The grants and columns that the outcome names may no longer be the same.
  if (asOf!.version !== app.version) {
    return (
      <>
        <Notice tone="plain" title="The app has changed since this run">
          {again}
        </Notice>
        {source}
      </>
    );
  }
  const change =
    call === props.call
      ? writes > asOf!.writes && 'Rows have changed since this run'
      : 'This run had other arguments, or another user';
  return (
    <>
      {change && (
        <Notice tone="plain" title={change}>
          {again}
        </Notice>
      )}
      <div className={change ? 'stack outdated' : 'stack'}>
        <Outcome run={reply.value} mutation={props.mutation} />
        {source}
      </div>
    </>
  );
}
