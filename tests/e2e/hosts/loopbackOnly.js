// Preloaded into each host. `next dev` asks npm for its newest version, and no setting stops that.
const { fetch } = globalThis;

globalThis.fetch = async (input, init) => {
  const { protocol, hostname } = new URL(input.url ?? input);
  if (protocol.startsWith('http') && !['127.0.0.1', 'localhost'].includes(hostname)) {
    throw new TypeError(`The tests reach no other machine, such as ${hostname}.`);
  }
  return fetch(input, init);
};
