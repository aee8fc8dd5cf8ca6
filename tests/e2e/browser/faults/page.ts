// What the React page and the Solid page share. The test drives them through `window.app`.
import { app } from './data.ts';

const search = new URLSearchParams(location.search);
const user = search.get('user')!;

const fetchToken = async () => (await fetch(`/token?user=${user}`)).text();

export async function start(library) {
  const client = library.createZeroClient(app);
  const events = [];
  library.connectionEvents(client).listen((event) => events.push(event));
  library.connectionDataset(client);
  if (search.has('recovers')) {
    library.enableRecovery(client, { onUnsentWrites: (count) => confirm(`Drop ${count}?`) });
  }
  Object.assign(window, { app: { library, client, events } });
  const props = {
    cacheURL: search.get('cache'),
    kvStore: 'idb',
    authData: { id: user },
    auth: await fetchToken(),
    refreshAuth: fetchToken,
  };
  return { ...client, props };
}

export function show(entries, { error }, mayEdit) {
  return JSON.stringify({ texts: entries.map(({ text }) => text), error: error?.message, mayEdit });
}
