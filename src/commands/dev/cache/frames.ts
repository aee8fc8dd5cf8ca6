/** Cuts a server's side of a WebSocket connection into whole parts, so that we can add a message. */
export class Frames {
  #chunks: Buffer[] = [];
  #length = 0;
  /** How many bytes must be buffered before another frame can be complete. */
  #needed = 0;
  #state: 'handshake' | 'frames' | 'refused' = 'handshake';

  /** Whether a message may follow what `take` has given. */
  get isOpen(): boolean {
    return this.#state === 'frames';
  }

  /** Gives the handshake and the messages that are now whole, and keeps the rest. */
  take(chunk: Buffer): Buffer {
    this.#chunks.push(chunk);
    this.#length += chunk.length;
    if (this.#length < this.#needed) return Buffer.alloc(0);
    const bytes = Buffer.concat(this.#chunks);
    let whole = 0;
    if (this.#state === 'handshake' && bytes.includes('\r\n\r\n')) {
      whole = bytes.indexOf('\r\n\r\n') + 4;
      this.#state = bytes.toString('latin1', 9, 12) === '101' ? 'frames' : 'refused';
    }
    if (this.#state === 'refused') whole = bytes.length;
    let at = whole;
    while (this.isOpen && at < bytes.length) {
      const isFinal = bytes[at]! & 0x80;
      at += frameLength(bytes.subarray(at));
      if (isFinal && at <= bytes.length) whole = at;
    }
    this.#chunks = [bytes.subarray(whole)];
    this.#length = bytes.length - whole;
    this.#needed = at - whole;
    return bytes.subarray(0, whole);
  }
}

/** These two lengths say that the real one follows, in a header of this many bytes. */
const LONG_HEADERS: Record<number, number> = { 126: 4, 127: 10 };

/** A frame's length with its header. If the header is incomplete, only the header's length. */
function frameLength(frame: Buffer): number {
  const short = (frame[1] ?? 0) & 0x7f;
  const header = LONG_HEADERS[short] ?? 2;
  if (frame.length < header) return header;
  if (header === 2) return header + short;
  return header + (header === 4 ? frame.readUInt16BE(2) : Number(frame.readBigUInt64BE(2)));
}

/** For a text of less than 126 bytes. */
export function textFrame(text: string): Buffer {
  return Buffer.concat([Buffer.from([0x81, Buffer.byteLength(text)]), Buffer.from(text)]);
}
