import type { ReactNode } from 'react';

const PATHS = {
  logo: 'M7 6.5h10L7 17.5h10',
  table: 'M4 5h16v14H4zM4 10h16M10 10v9',
  eye: 'M2 12q10-13 20 0-10 13-20 0zM12 9.5a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5z',
  hidden: 'M3 10q9 10 18 0M6.5 13.5 4.5 16.5M12 15v3.5M17.5 13.5l2 3',
  play: 'M8 5v14l11-7z',
  pulse: 'M3 12h4l3-7 4 14 3-7h4',
  alert: 'M12 4 21.5 20h-19zM12 10.5v4M12 17.3v.1',
  shield: 'M12 3l8 3v6q0 6.5-8 9-8-2.5-8-9V6z',
  key: 'M8 11a4 4 0 1 0 0 8 4 4 0 0 0 0-8zM11 12l8-8M16 7l3 3',
  link: 'M5 12h13M13 7l5 5-5 5',
  check: 'M5 12.5l4.5 4.5L19 7.5',
  cross: 'M6 6l12 12M18 6 6 18',
  plus: 'M12 5v14M5 12h14',
  up: 'M7 14l5-5 5 5',
  down: 'M7 10l5 5 5-5',
  left: 'M14 7l-5 5 5 5',
  right: 'M10 7l5 5-5 5',
  first: 'M17 7l-5 5 5 5M8 7v10',
  last: 'M7 7l5 5-5 5M16 7v10',
  code: 'M9 8l-4 4 4 4M15 8l4 4-4 4',
  tree: 'M9.5 4h5v4.5h-5zM4 15.5h5V20H4zM15 15.5h5V20h-5zM12 8.5V12M6.5 15.5V12h11v3.5',
  minus: 'M5 12h14',
  refresh: 'M19.5 12a7.5 7.5 0 1 1-2.5-5.6l2.5 2.3M19.5 4v4.8h-4.8',
  theme: 'M12 4a8 8 0 1 0 0 16 8 8 0 0 0 0-16zM12 4v16M12 9h7M12 15h7M12 12h8',
};

export type IconName = keyof typeof PATHS;

export function Icon({ name, label }: { name: IconName; label?: string }): ReactNode {
  return (
    <svg className="icon" viewBox="0 0 24 24" role="img" aria-label={label} aria-hidden={!label}>
      <path d={PATHS[name]} />
    </svg>
  );
}
