import type { IncomingMessage, ServerResponse } from 'node:http';

/** An HTTP endpoint, in the form of the Fetch API. */
export type RequestHandler = (request: Request) => Promise<Response>;

/** Serves a `Request => Response` handler from Node's `http`, or from Express and its kin. */
export function toNodeListener(
  handler: RequestHandler,
): (incoming: IncomingMessage, outgoing: ServerResponse) => Promise<void> {
  return async (incoming, outgoing) => {
    try {
      const response = await handler(toRequest(incoming));
      const body = Buffer.from(await response.arrayBuffer());
      outgoing.statusCode = response.status;
      response.headers.forEach((value, name) => outgoing.appendHeader(name, value));
      // The rest of a refused body is not worth reading.
      if (!incoming.complete) outgoing.setHeader('connection', 'close');
      outgoing.end(body);
    } catch (error) {
      console.error('zerogen: the request failed.', error);
      if (!outgoing.headersSent) outgoing.statusCode = 500;
      outgoing.end();
    }
  };
}

function toRequest(incoming: IncomingMessage): Request {
  const { method = 'GET', url = '/' } = incoming;
  const headers = new Headers();
  for (const [name, values = []] of Object.entries(incoming.headers)) {
    if (!name.startsWith(':')) for (const value of [values].flat()) headers.append(name, value);
  }
  const origin = `http://${incoming.headers.host}`;
  const base = URL.canParse(origin) ? new URL(origin).origin : 'http://localhost';
  const body = method === 'GET' || method === 'HEAD' ? null : bodyOf(incoming);
  const init = { method, headers, body, duplex: 'half' };
  return new Request(url.startsWith('/') ? base + url : base, init);
}

function bodyOf(incoming: IncomingMessage & { body?: unknown }): BodyInit {
  const { body } = incoming;
  // A body parser came first, and has drained the stream.
  if (incoming.readableEnded && body !== undefined) {
    return typeof body === 'string' || Buffer.isBuffer(body) ? String(body) : JSON.stringify(body);
  }
  const chunks = incoming[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
  });
}
