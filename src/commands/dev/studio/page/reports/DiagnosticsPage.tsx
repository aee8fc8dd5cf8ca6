import type { ReactNode } from 'react';
import type { Diagnostic } from '../../../../../model/diagnostic.ts';
import { Badge, Empty, plural, Prose, Source } from '../ui/parts.tsx';

const TONES = { error: 'bad', warning: 'warn', note: 'info' } as const;

export function DiagnosticsPage({ diagnostics }: { diagnostics: Diagnostic[] }): ReactNode {
  const sorted = Object.keys(TONES).flatMap((it) =>
    diagnostics.filter(({ severity }) => severity === it),
  );
  return (
    <div className="pane">
      <div className="toolbar">
        <h1>{plural(diagnostics.length, 'diagnostic')}</h1>
        <span className="muted">From the last time that the generator ran.</span>
      </div>
      <div className="content narrow stack" tabIndex={0} role="group" aria-label="Diagnostics">
        {sorted.length === 0 && <Empty icon="check" title="The generator has nothing to report" />}
        {sorted.map(({ severity, code, place, message, fix }, at) => (
          <article key={at} className="card padded stack tight">
            <div className="row">
              <Badge tone={TONES[severity]}>{severity}</Badge>
              {place && <Source place={place} />}
              <span className="source push">{code}</span>
            </div>
            <Prose text={message} />
            <div className="muted">
              <Prose text={fix} />
            </div>
          </article>
        ))}
      </div>
    </div>
  );
}
