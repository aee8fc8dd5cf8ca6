import { generateKeyPairSync, sign } from 'node:crypto';
import net from 'node:net';
import tls from 'node:tls';
import { onTestFinished } from 'vitest';

/** Puts TLS, with a self-signed certificate for localhost, in front of a Postgres. */
export async function startTlsProxy(upstream: string) {
  const { cert, key } = selfSignedCertificate();
  const url = new URL(upstream);
  const upstreamPort = Number(url.port);
  const sockets = new Set<net.Socket>();
  const proxy = net.createServer((socket) => {
    sockets.add(socket.on('error', () => {}));
    // Postgres's protocol asks for TLS in plain text first.
    socket.once('data', () => {
      socket.write('S');
      const secure = new tls.TLSSocket(socket, { isServer: true, cert, key });
      const plain = net.connect(upstreamPort, '127.0.0.1');
      sockets.add(plain.on('error', () => {}));
      secure
        .on('error', () => {})
        .pipe(plain)
        .pipe(secure);
    });
  });
  await new Promise<void>((resolve) => proxy.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    proxy.close();
    for (const socket of sockets) socket.destroy();
  });
  url.port = String((proxy.address() as net.AddressInfo).port);
  return { url: url.href, cert };
}

function selfSignedCertificate() {
  const hex = (text: string) => Buffer.from(text, 'hex');
  const der = (tag: number, ...parts: Buffer[]) => {
    const body = Buffer.concat(parts);
    const size = body.length < 128 ? [body.length] : [0x81, body.length];
    return Buffer.concat([Buffer.from([tag, ...size]), body]);
  };
  const sequence = (...parts: Buffer[]) => der(0x30, ...parts);
  const { publicKey, privateKey } = generateKeyPairSync('ed25519');
  const ed25519 = sequence(hex('06032b6570'));
  const name = sequence(
    der(0x31, sequence(hex('0603550403'), der(0x0c, Buffer.from('localhost')))),
  );
  const dates = ['200101000000Z', '491231000000Z'].map((date) => der(0x17, Buffer.from(date)));
  const subjectKey = publicKey.export({ type: 'spki', format: 'der' });
  const body = sequence(hex('020101'), ed25519, name, sequence(...dates), name, subjectKey);
  const whole = sequence(body, ed25519, der(0x03, hex('00'), sign(null, body, privateKey)));
  return {
    cert: `-----BEGIN CERTIFICATE-----\n${whole.toString('base64')}\n-----END CERTIFICATE-----\n`,
    key: privateKey.export({ type: 'pkcs8', format: 'pem' }),
  };
}
