import type { IncomingMessage, ServerResponse } from "node:http";
import { WebSocketServer } from "ws";
import { NO_BYTES } from "../http/message.ts";
import { MEMBER_PROTOCOL, PROTOCOL } from "../protocol/limits.ts";
import { SOCKET_OPTIONS } from "../protocol/link.ts";
import { authenticate } from "./authenticate.ts";
import type { RelayContext } from "./context.ts";
import { Refusal } from "./refusal.ts";
import { Session } from "./session.ts";
import type { StreamMessage } from "./store.ts";

/** Admits listeners, and keeps the sessions of those who are connected. */
export class Listeners {
  /** By id. */
  readonly sessions = new Map<string, Session>();
  readonly #context: RelayContext;
  readonly #server = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    ...SOCKET_OPTIONS,
    handleProtocols: (offered) => (offered.has(PROTOCOL) ? PROTOCOL : MEMBER_PROTOCOL),
  });

  constructor(context: RelayContext) {
    this.#context = context;
  }

  /** Throws a `Refusal` for a listener that it does not admit. */
  async admit(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const credentials = await authenticate(this.#context, request);
    const offered = request.headers["sec-websocket-protocol"]?.split(",").map((name) => name.trim());
    if (!offered?.includes(PROTOCOL) && !offered?.includes(MEMBER_PROTOCOL)) {
      throw new Refusal(426, "protocol", `This relay speaks ${PROTOCOL}.`, { "Whk-Protocol": PROTOCOL });
    }
    const { socket } = request;
    response.detachSocket(socket);
    this.#server.handleUpgrade(request, socket, NO_BYTES, (ws) => {
      const session = new Session(this.#context, credentials, ws, socket);
      this.sessions.set(session.id, session);
      session.closed.then(() => this.sessions.delete(session.id));
    });
  }

  /** A sender's node is told of a stream that has ended here, in case it missed that. */
  passStream({ session, fromNode, frame }: Extract<StreamMessage, { to: "listener" }>, body: Buffer): void {
    if (this.sessions.get(session)?.streams?.fromSender(frame, body) || frame.type === "close") return;
    const { inbox } = this.#context.store;
    const close = { type: "close", id: frame.id, reason: "lost" } as const;
    inbox.passStream(
      fromNode,
      { to: "sender", fromNode: inbox.nodeId, channelId: "", session, frame: close },
      NO_BYTES,
    );
  }

  async close(): Promise<void> {
    this.#server.close();
    for (const session of this.sessions.values())
      session.disconnect({ reason: "reconnect", message: "The relay is restarting." });
    await Promise.all([...this.sessions.values()].map((session) => session.closed));
  }
}
