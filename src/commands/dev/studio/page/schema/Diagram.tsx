import { type ReactNode, useLayoutEffect, useMemo, useRef, useState } from 'react';
import { POLICY_OPERATIONS } from '../../../../../model/policies.ts';
import type { TableView } from '../../protocol/appView.ts';
import { linkTo } from '../state/browser.ts';
import { Icon } from '../ui/Icon.tsx';
import { Badge, moveByArrows, reveal } from '../ui/parts.tsx';
import { layOut, SIZES } from './layout.ts';

const MARGIN = 32;
/** Below this, fitting everything in would leave nothing to read. */
const MIN_FIT_ZOOM = 0.7;
const ZOOM_STEP = 1.25;

interface Props {
  tables: TableView[];
  selected: string | undefined;
}

export function Diagram({ tables, selected }: Props): ReactNode {
  const { cards, edges, width, height } = useMemo(() => layOut(tables), [tables]);
  const frame = useRef<HTMLDivElement>(null);
  const [fit, setFit] = useState(1);
  const [chosenZoom, setZoom] = useState<number>();
  const [pointed, setPointed] = useState<string>();
  const zoom = chosenZoom ?? fit;
  const active = pointed ?? selected;

  useLayoutEffect(() => {
    const measure = (): void => {
      const { offsetWidth, offsetHeight } = frame.current!;
      const ratios = [offsetWidth / (width + 3 * MARGIN), offsetHeight / (height + 3 * MARGIN)];
      setFit(Math.max(MIN_FIT_ZOOM, Math.min(1, ...ratios)));
    };
    const observer = new ResizeObserver(measure);
    observer.observe(frame.current!);
    return () => observer.disconnect();
  }, [width, height]);

  return (
    <div className="diagram">
      <div className="frame" ref={frame} onKeyDown={moveByArrows}>
        <div className="sheet" style={{ width, height, zoom, padding: MARGIN }}>
          <svg width={width} height={height} aria-hidden>
            {[false, true].flatMap((isActive) =>
              edges
                .filter(({ from, to }) => (from === active || to === active) === isActive)
                .map(({ path }, at) => (
                  <path key={`${isActive} ${at}`} d={path} className={isActive ? 'active' : ''} />
                )),
            )}
          </svg>
          {cards.map(({ table, x, y, height }, at) => (
            <a
              key={table.name}
              className="table-card"
              style={{ left: x + MARGIN, top: y + MARGIN, width: SIZES.width, height }}
              href={table.name === selected ? linkTo('schema') : linkTo('schema', table.name)}
              ref={table.name === selected ? reveal : undefined}
              data-item
              tabIndex={(selected ? table.name === selected : at === 0) ? 0 : -1}
              aria-label={`Table ${table.name}`}
              aria-current={table.name === selected}
              onPointerEnter={() => setPointed(table.name)}
              onPointerLeave={() => setPointed(undefined)}
              onFocus={() => setPointed(table.name)}
              onBlur={() => setPointed(undefined)}
            >
              <Card table={table} />
            </a>
          ))}
        </div>
      </div>
      <div className="zoom" role="group" aria-label="Zoom">
        <button className="quiet" onClick={() => setZoom(Math.max(0.15, zoom / ZOOM_STEP))}>
          <Icon name="minus" label="Zoom out" />
        </button>
        <button className="quiet" title="Fit" onClick={() => setZoom(undefined)}>
          {Math.round(zoom * 100)}%
        </button>
        <button className="quiet" onClick={() => setZoom(Math.min(2, zoom * ZOOM_STEP))}>
          <Icon name="plus" label="Zoom in" />
        </button>
      </div>
    </div>
  );
}

function Card({ table }: { table: TableView }): ReactNode {
  const iconOf = (column: string): ReactNode => {
    if (table.primaryKey.includes(column)) return <Icon name="key" />;
    if (column === table.tree?.parent) return <Icon name="tree" />;
    return table.links.some(({ columns }) => columns.includes(column)) && <Icon name="link" />;
  };
  return (
    <>
      <header>
        <Icon name="table" /> <span className="name">{table.name}</span>
        {table.tree && <Badge tone="info">tree</Badge>}
        {table.writeHook && <Badge tone="plain">hook</Badge>}
      </header>
      <ul className="columns">
        {table.columns.map(({ name, type, nullable, hidden }) => (
          <li key={name} className={hidden && 'hidden'}>
            <span className="mark">{hidden ? <Icon name="hidden" /> : iconOf(name)}</span>
            <span className="name">{name}</span>
            <span className="type">
              {hidden ? 'hidden' : shortType(type) + (nullable ? '?' : '')}
            </span>
          </li>
        ))}
      </ul>
      <ul className="policy">
        {POLICY_OPERATIONS.map((operation) => {
          const grants = table.grants[operation];
          const isOpen = grants?.some(({ access }) => access === 'open');
          const rules = grants && [...new Set(grants.map(({ rule }) => rule))].join(' or ');
          return (
            <li key={operation}>
              <span className="operation">{operation}</span>
              <span className={`name ${accessClass(isOpen, rules)}`} title={rules ?? ''}>
                {isOpen ? 'unguarded' : (rules ?? 'unknown') || 'denied'}
              </span>
            </li>
          );
        })}
        {Object.keys(table.can).length > 0 && (
          <li>
            <span className="operation">can</span>
            <span className="name rule">{Object.keys(table.can).join(', ')}</span>
          </li>
        )}
      </ul>
    </>
  );
}

function shortType(type: string): string {
  return type.replace(' with time zone', 'tz').replace('double precision', 'float8');
}

function accessClass(isOpen: boolean | undefined, rules: string | null | undefined): string {
  if (isOpen) return 'open';
  return rules ? 'rule' : 'none';
}
