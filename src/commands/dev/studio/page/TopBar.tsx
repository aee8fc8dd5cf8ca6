import { type ReactNode, useEffect } from 'react';
import { hasErrors } from '../../../../model/diagnostic.ts';
import { linkTo, useStored } from './state/browser.ts';
import type { Feed } from './state/feed.ts';
import { Icon, type IconName } from './ui/Icon.tsx';
import { Badge } from './ui/parts.tsx';

export const PAGES = {
  schema: ['Schema', 'table'],
  view: ['View as', 'eye'],
  mutate: ['Mutate', 'play'],
  activity: ['Activity', 'pulse'],
  diagnostics: ['Diagnostics', 'alert'],
  escalations: ['Escalations', 'shield'],
} satisfies Record<string, [title: string, icon: IconName]>;

export type Page = keyof typeof PAGES;

interface Props {
  page: Page;
  feed: Feed & { refresh(): void };
  findings: number;
}

export function TopBar({ page, feed, findings }: Props): ReactNode {
  const { app, diagnostics, isConnected, question } = feed;
  const [theme, setTheme] = useStored<'light' | 'dark' | ''>('theme', '');
  useEffect(() => {
    document.documentElement.dataset.theme = theme;
  }, [theme]);
  useEffect(() => {
    addEventListener('keydown', takeShortcut);
    return () => removeEventListener('keydown', takeShortcut);
  }, []);
  const switchTheme = (): void => {
    const isDark = theme ? theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
    setTheme(isDark ? 'light' : 'dark');
  };
  const counts: Record<string, ReactNode> = {
    diagnostics: diagnostics.length > 0 && (
      <Badge tone={hasErrors(diagnostics) ? 'bad' : 'warn'}>{diagnostics.length}</Badge>
    ),
    escalations: findings > 0 && <Badge tone="bad">{findings}</Badge>,
  };

  return (
    <header className="top">
      <div className="brand">
        <Icon name="logo" />
        <strong>zerogen</strong>
        <span className="muted name">{app?.name}</span>
      </div>
      <nav aria-label="Pages">
        {Object.entries(PAGES).map(([id, [title, icon]], at) => (
          <a
            key={id}
            href={linkTo(id)}
            aria-current={id === page && 'page'}
            aria-keyshortcuts={String(at + 1)}
            title={`Press ${at + 1}`}
          >
            <Icon name={icon} /> <span className="title">{title}</span> {counts[id]}
          </a>
        ))}
      </nav>
      <span
        className={`status push ${isConnected ? (question ? 'warn' : 'good') : 'bad'}`}
        role="status"
      >
        <span className="title">{isConnected ? (question ? 'Waiting' : 'Live') : 'Offline'}</span>
      </span>
      <button className="quiet" title="Read the rows again" onClick={feed.refresh}>
        <Icon name="refresh" label="Read the rows again" />
      </button>
      <button className="quiet" title="Light or dark" onClick={switchTheme}>
        <Icon name="theme" label="Switch between light and dark" />
      </button>
    </header>
  );
}

/** A digit opens a page, and `/` goes to its filter. */
function takeShortcut(event: KeyboardEvent): void {
  const { key, target, ctrlKey, metaKey, altKey } = event;
  const typedInto = 'input:not([type=checkbox]), textarea, select, dialog';
  if (ctrlKey || metaKey || altKey || (target as Element).closest(typedInto)) return;
  const link = document.querySelector<HTMLElement>(`[aria-keyshortcuts="${CSS.escape(key)}"]`);
  const filters = [...document.querySelectorAll<HTMLElement>('[type=search]')];
  const filter = key === '/' ? filters.find((it) => it.offsetParent) : null;
  if (!link && !filter) return;
  event.preventDefault();
  (link ?? filter)!.focus();
  link?.click();
}
