import { type ReactNode, useState } from 'react';
import { moveByArrows, reveal } from './parts.tsx';

export interface Item {
  href: string;
  group: string;
  name: string;
  /** What is shown in place of the name. */
  text?: string;
  aside?: ReactNode;
}

interface Props {
  label: string;
  items: Item[];
  current: string;
}

export function Sidebar({ label, items, current }: Props): ReactNode {
  const [filter, setFilter] = useState('');
  const shown = items.filter(({ name }) => name.toLowerCase().includes(filter.toLowerCase()));
  const stop = shown.find(({ href }) => href === current) ?? shown[0];
  return (
    <nav className="sidebar" aria-label={label} onKeyDown={moveByArrows}>
      <div className="filter">
        <input
          type="search"
          aria-label="Filter"
          placeholder="Filter"
          value={filter}
          onChange={({ target }) => setFilter(target.value)}
          onKeyDown={({ key }) => key === 'Enter' && stop && location.assign(stop.href)}
        />
        <kbd>/</kbd>
      </div>
      {/* It takes the list's place in a narrow window. */}
      <select
        aria-label={label}
        value={current}
        onChange={({ target }) => location.assign(target.value)}
      >
        {items.map(({ href, group, name, text }) => (
          <option key={href} value={href}>
            {group && !text ? `${group}: ${name}` : name}
          </option>
        ))}
      </select>
      {[...new Set(shown.map(({ group }) => group))].map((group) => (
        <section key={group}>
          {group && <h2>{group}</h2>}
          {shown
            .filter((item) => item.group === group)
            .map((item) => (
              <a
                key={item.href}
                href={item.href}
                data-item
                tabIndex={item === stop ? 0 : -1}
                aria-current={item.href === current}
                ref={item.href === current ? reveal : undefined}
              >
                <span className="name">{item.text ?? item.name}</span>
                {item.aside}
              </a>
            ))}
        </section>
      ))}
      {shown.length === 0 && <p className="muted">Nothing matches.</p>}
    </nav>
  );
}
