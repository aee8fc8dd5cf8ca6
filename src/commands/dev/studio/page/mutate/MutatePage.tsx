import { type KeyboardEvent, type ReactNode, type SubmitEvent, useState } from 'react';
import type { CallView } from '../../protocol/appView.ts';
import type { Reply, Run } from '../../protocol/jobs.ts';
import { type AllArguments, Arguments, useArguments } from '../form/Arguments.tsx';
import { linkTo } from '../state/browser.ts';
import { ask } from '../state/server.ts';
import { useStudio } from '../state/studio.ts';
import { Icon } from '../ui/Icon.tsx';
import { AccessBadge, Empty, Notice, Prose, Source } from '../ui/parts.tsx';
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

function Trial({ mutation, all }: { mutation: CallView; all: AllArguments }): ReactNode {
  const { name, auth } = useStudio().chosen[0]!;
  const [last, setLast] = useState<{ call: string; reply: Reply<Run> }>();
  const [isRunning, setRunning] = useState(false);

  const submit = async (event: SubmitEvent<HTMLFormElement>): Promise<void> => {
    event.preventDefault();
    if (isRunning) return;
    const keep = event.nativeEvent.submitter?.id === 'keep';
    const args = all.of(mutation);
    setRunning(true);
    const reply = await ask('mutate', { name: mutation.name, args, user: auth, keep });
    setLast({ call: `${mutation.name}(${JSON.stringify(args) ?? ''}) as ${name}`, reply });
    setRunning(false);
  };
  const submitByKey = (event: KeyboardEvent<HTMLFormElement>): void => {
    if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    event.currentTarget.requestSubmit();
  };

  return (
    <div className="content stack">
      <header>
        <h1>{mutation.name}</h1>
        <Source place={mutation.place} />
      </header>
      <div className="trial">
        <form className="card padded stack" onSubmit={submit} onKeyDown={submitByKey}>
          <Arguments call={mutation} all={all} />
          <div className="row wrap">
            {/* Enter presses the first button, which must be the one that changes nothing. */}
            <button className="primary" aria-disabled={isRunning}>
              <Icon name="play" /> Run and roll back
            </button>
            <button id="keep" aria-disabled={isRunning}>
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
          {last && 'value' in last.reply && <Outcome run={last.reply.value} mutation={mutation} />}
          {last && 'error' in last.reply && (
            <Notice tone="bad" title="It did not finish">
              <Prose text={last.reply.error} />
            </Notice>
          )}
          {last && <p className="source">{last.call}</p>}
        </section>
      </div>
    </div>
  );
}
