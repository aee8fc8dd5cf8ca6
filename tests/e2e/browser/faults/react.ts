import { createElement, StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import * as library from 'zerogen/react';
import { mine } from './data.ts';
import { show, start } from './page.ts';

const { ProvideZero, useQuery, usePermission, zero, props } = await start(library);

function Entries() {
  const [entries] = useQuery(mine);
  const [add, state] = library.useMutation(zero.mutate.entry.add);
  window.app.add = add;
  return show(entries, state, usePermission('entry', entries[0]?.id));
}

createRoot(document.querySelector('main')).render(
  createElement(StrictMode, null, createElement(ProvideZero, props, createElement(Entries))),
);
