import type { KeyboardEvent, ReactNode } from 'react';
import type { Place } from '../../../../../model/diagnostic.ts';
import type { CallView } from '../../protocol/appView.ts';
import { Icon, type IconName } from './Icon.tsx';

export type Tone = 'good' | 'bad' | 'warn' | 'info' | 'plain';

export function Badge({ tone, children }: { tone: Tone; children: ReactNode }): ReactNode {
  return <span className={`badge ${tone}`}>{children}</span>;
}

const ACCESS_TONES = { open: 'bad', public: 'info', denied: 'plain', unchecked: 'warn' } as const;

/** Nothing for what is guarded, which is the usual case. */
export function AccessBadge({ access }: { access: CallView['access'] }): ReactNode {
  if (access === 'guarded') return null;
  return <Badge tone={ACCESS_TONES[access]}>{access === 'open' ? 'unguarded' : access}</Badge>;
}

interface Message {
  title: ReactNode;
  children?: ReactNode;
}

export function Notice({ tone, title, children }: Message & { tone: Tone }): ReactNode {
  return (
    <div className={`notice ${tone}`} role={tone === 'bad' ? 'alert' : undefined}>
      <Icon name={tone === 'good' ? 'check' : tone === 'bad' ? 'cross' : 'alert'} />
      <div>
        <strong>{title}</strong>
        {children}
      </div>
    </div>
  );
}

export function Empty({ icon, title, children }: Message & { icon: IconName }): ReactNode {
  return (
    <div className="empty">
      <Icon name={icon} />
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

/** A message, with what it has in backticks set as code. */
export function Prose({ text }: { text: string }): ReactNode {
  const parts = text.split(/`([^`]+)`/);
  return (
    <p className="prose">{parts.map((it, at) => (at % 2 ? <code key={at}>{it}</code> : it))}</p>
  );
}

export function Source({ place }: { place: Place | undefined }): ReactNode {
  if (!place) return null;
  return <span className="source">{[place.file, place.line].filter(Boolean).join(':')}</span>;
}

export function Code({ label, children }: { label: string; children: string }): ReactNode {
  return (
    <pre tabIndex={0} role="group" aria-label={label}>
      {children}
    </pre>
  );
}

export function countText(count: number): string {
  return count.toLocaleString('en');
}

export function plural(count: number, noun: string): string {
  return `${countText(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function durationText(ms: number): string {
  return ms >= 1000 ? `${(ms / 1000).toFixed(1)} s` : `${ms.toFixed(ms < 10 ? 1 : 0)} ms`;
}

/** Moves the focus among the `data-item` elements inside, which are one stop for the Tab key. */
export function moveByArrows(event: KeyboardEvent<HTMLElement>): void {
  const items = [...event.currentTarget.querySelectorAll<HTMLElement>('[data-item]')];
  const at = items.indexOf(event.target as HTMLElement);
  const ends = at >= 0 && { Home: 0, End: items.length - 1 };
  const next = items[{ ArrowDown: at + 1, ArrowUp: at - 1, ...ends }[event.key] ?? -1];
  if (!next) return;
  event.preventDefault();
  next.focus();
}

/** As a `ref`, it scrolls its element into view when that appears. */
export function reveal(element: HTMLElement | null): void {
  element?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
}
