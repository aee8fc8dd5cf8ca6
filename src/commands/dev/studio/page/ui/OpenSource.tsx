import { type ReactNode, useState } from 'react';
import type { Place } from '../../../../../model/diagnostic.ts';
import { placeKey } from '../../protocol/appView.ts';
import { useStudio } from '../state/studio.ts';
import { Dialog } from './Dialog.tsx';
import { Icon } from './Icon.tsx';
import { Code, Source } from './parts.tsx';

interface Props {
  place: Place | undefined;
  title: string;
  /** What is clicked. The default is the file and the line. */
  children?: ReactNode;
}

/** Opens the code at a place, with the rules and helpers that it uses. */
export function OpenSource({
  place,
  title,
  children = <Source place={place} />,
}: Props): ReactNode {
  const { sources, snippets } = useStudio().app;
  const [isOpen, setOpen] = useState(false);
  const ids = place && sources[placeKey(place)];
  if (!ids) return children;
  return (
    <>
      <button type="button" className="link" title="Show the code" onClick={() => setOpen(true)}>
        {children} <Icon name="code" />
      </button>
      {isOpen && (
        <Dialog title={title} onClose={() => setOpen(false)}>
          <div className="stack snippets">
            {ids.map((id) => (
              <div key={id}>
                <Source place={snippets[id]!.place} />
                <Code label="Code">{snippets[id]!.text}</Code>
              </div>
            ))}
          </div>
        </Dialog>
      )}
    </>
  );
}
