// A server in a container listens on every interface. Outside one, a test must not.
import net from 'node:net';

const { listen } = net.Server.prototype;
net.Server.prototype.listen = function (first, ...rest) {
  const port = typeof first === 'number' ? first : first?.port;
  if (port === undefined) return listen.call(this, first, ...rest);
  const callbacks = rest.filter((it) => typeof it === 'function');
  return listen.call(this, { port, host: '127.0.0.1' }, ...callbacks);
};
