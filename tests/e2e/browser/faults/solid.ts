import { createComponent } from 'solid-js';
import { render } from 'solid-js/web';
import * as library from 'zerogen/solid';
import { mine } from './data.ts';
import { show, start } from './page.ts';

const { ProvideZero, useQuery, usePermission, zero, props } = await start(library);

function Entries() {
  const [entries] = useQuery(mine);
  const [add, state] = library.useMutation(zero.mutate.entry.add);
  const mayEdit = usePermission('entry', () => entries()[0]?.id);
  window.app.add = add;
  return () => show(entries(), state, mayEdit());
}

render(
  () =>
    createComponent(ProvideZero, {
      ...props,
      get children() {
        return createComponent(Entries, {});
      },
    }),
  document.querySelector('main'),
);
