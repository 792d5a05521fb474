import type { Socket } from "node:net";
import type { WebSocket } from "ws";
import { expectLargeBodies } from "../base/engine.ts";
import { type Decoder, type PartFrame, pack } from "./frames.ts";
import { HEARTBEAT, MAX_FRAME_BYTES, PART_BYTES } from "./limits.ts";

export interface LinkHandlers<Incoming> {
  frame(frame: Incoming, body: Buffer): void;
  /** Called once, however the link ends. */
  closed(reason: string): void;
}

/** What both ends open their WebSocket with. */
export const SOCKET_OPTIONS = { maxPayload: MAX_FRAME_BYTES, perMessageDeflate: false, autoPong: false } as const;

/** How long a peer gets to finish the closing handshake. */
const CLOSE_WAIT_MS = 1000;
/** A write costs as much as several frames do. But with more than this in one, the other side would sit idle meanwhile. */
const FRAMES_PER_WRITE = 8;
/** A frame of more than this holds what `expectLargeBodies` calls a large body. */
const LARGE_BYTES = 256 * 1024;
const MALFORMED = "the other side sent a malformed frame";

/** One end of an open WebSocket: it carries frames, and notices when the other end has gone silent. */
export class Link<Incoming extends { type: string }, Outgoing extends object> {
  /** While this is set, a large frame goes out in parts, so that the streams' frames need not wait for all of it. */
  hasStreams = false;
  readonly #ws: WebSocket;
  readonly #socket: Socket;
  readonly #decode: Decoder<Incoming>;
  readonly #handlers: LinkHandlers<Incoming>;
  /** The parts of a large frame that are still to be sent, and the frames that came after it. */
  #queue: Buffer[] = [];
  #queuedBytes = 0;
  #receivedParts: Buffer[] = [];
  #corkedFrames = 0;
  #uncorking: NodeJS.Immediate | undefined;
  #reason: string | undefined;
  #bytesAtLastBeat = -1;
  #silentBeats = 0;

  constructor(ws: WebSocket, socket: Socket, decode: Decoder<Incoming>, handlers: LinkHandlers<Incoming>) {
    this.#ws = ws;
    this.#socket = socket;
    this.#decode = decode;
    this.#handlers = handlers;
    const heartbeat = setInterval(() => this.#beat(), HEARTBEAT.everyMs);
    ws.on("message", (bytes: Buffer, isBinary) => (isBinary ? this.#receive(bytes) : this.abort(MALFORMED)));
    // Pongs would pile up for a peer that pings and never reads. The bytes already queued serve as well as a pong.
    ws.on("ping", (data) => this.unsentBytes === 0 && ws.pong(data));
    ws.on("error", (error) => this.abort(error.message));
    ws.on("close", () => {
      clearInterval(heartbeat);
      handlers.closed(this.#reason ?? "the connection was closed");
    });
  }

  get isOpen(): boolean {
    return this.#ws.readyState === this.#ws.OPEN;
  }

  get unsentBytes(): number {
    return this.#ws.bufferedAmount + this.#queuedBytes;
  }

  /** Frames sent in one turn of the event loop share their writes. On a link that has ended, it does nothing. */
  send(frame: Outgoing, body?: Buffer): void {
    if (!this.isOpen) return;
    const bytes = pack(frame, body);
    if (bytes.length > LARGE_BYTES) expectLargeBodies();
    const needsParts = this.hasStreams && bytes.length > PART_BYTES;
    const wasIdle = this.#queue.length === 0;
    if (wasIdle && !needsParts) return this.#write(bytes);
    for (const message of needsParts ? partsOf(bytes) : [bytes]) {
      this.#queue.push(message);
      this.#queuedBytes += message.length;
    }
    if (wasIdle) this.#sendQueued();
  }

  /** For a stream's frames. They keep their own order, but go ahead of any others that are waiting. */
  sendFirst(frame: Outgoing, body?: Buffer): void {
    this.#write(pack(frame, body));
  }

  /** Ends the link after what has been sent. */
  close(reason: string): void {
    this.#reason ??= reason;
    for (const bytes of this.#queue.splice(0)) this.#write(bytes);
    this.#ws.close(1000);
    setTimeout(() => this.#ws.terminate(), CLOSE_WAIT_MS).unref();
  }

  abort(reason: string): void {
    this.#reason ??= reason;
    this.#ws.terminate();
  }

  #write(bytes: Buffer, written?: () => void): void {
    if (!this.isOpen) return;
    if (this.#corkedFrames === 0) {
      this.#socket.cork();
      this.#uncorking = setImmediate(this.#uncork);
    }
    this.#ws.send(bytes, written);
    // A large frame gains nothing from sharing a write, so it leaves at once.
    if (++this.#corkedFrames === FRAMES_PER_WRITE || bytes.length >= PART_BYTES) this.#uncork();
  }

  readonly #uncork = (): void => {
    clearImmediate(this.#uncorking);
    this.#corkedFrames = 0;
    this.#socket.uncork();
  };

  /** About one part at a time is handed to the socket, because nothing can overtake what is there. */
  #sendQueued(): void {
    let size = 0;
    while (size < PART_BYTES && this.#queue.length > 0) {
      const bytes = this.#queue.shift() as Buffer;
      size += bytes.length;
      this.#write(bytes, size >= PART_BYTES && this.#queue.length > 0 ? () => this.#sendQueued() : undefined);
    }
    this.#queuedBytes -= size;
  }

  #receive(bytes: Buffer, isJoined = false): void {
    if (bytes.length > LARGE_BYTES) expectLargeBodies();
    const decoded = this.#decode(bytes);
    if (!decoded) return this.abort(MALFORMED);
    const { frame, body } = decoded;
    if (frame.type !== "part") return this.#handlers.frame(frame as Incoming, body);
    const { last } = frame as PartFrame;
    const parts = this.#receivedParts.push(body);
    const hasRightSize = last ? body.length <= PART_BYTES : body.length === PART_BYTES;
    if (isJoined || !hasRightSize || parts * PART_BYTES > MAX_FRAME_BYTES) return this.abort(MALFORMED);
    if (last) this.#receive(Buffer.concat(this.#receivedParts.splice(0)), true);
  }

  /** Any byte shows that the peer is alive, because a pong may be queued behind a large frame on a slow network. */
  #beat(): void {
    const { bytesRead } = this.#socket;
    this.#silentBeats = bytesRead === this.#bytesAtLastBeat ? this.#silentBeats + 1 : 0;
    this.#bytesAtLastBeat = bytesRead;
    if (this.#silentBeats >= HEARTBEAT.silentBeats) this.abort("the other side went silent");
    else if (this.isOpen && this.unsentBytes === 0) this.#ws.ping();
  }
}

function* partsOf(frame: Buffer): Generator<Buffer> {
  for (let start = 0; start < frame.length; start += PART_BYTES) {
    const end = start + PART_BYTES;
    yield pack({ type: "part", last: end >= frame.length } satisfies PartFrame, frame.subarray(start, end));
  }
}
