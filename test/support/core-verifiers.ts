// What the seven core vendors send and check. It shares nothing with src/ or fixtures/, so that a mistake there
// cannot agree with itself.
import { createHmac, randomUUID } from "node:crypto";

const WINDOW_MS = 300_000;
const ASSISTANT_EVENTS = ["assistant-request", "tool-calls", "status-update", "end-of-call-report"];
const ASSISTANT_USER_AGENT = "HMS-Sovereign/1.0";

export const CORE_EVENTS = {
  whistle: [
    "report.created",
    "enforcement.action.created",
    "enforcement.action.updated",
    "enforcement.action.revoked",
    "appeal.created",
    "appeal.reviewed",
  ],
  livelayer: [
    "conversation.started",
    "conversation.ended",
    "conversation.message",
    "slide.advanced",
    "slide.quiz_answered",
    "tool.invoked",
    "visitor.identified",
  ],
  xenith: ["call_started", "call_ended", "call_analyzed"],
  crew: [
    "call.started",
    "call.answered",
    "call.ended",
    "call.transferred",
    "call.recording.ready",
    "call.transcription.ready",
    "sms.received",
    "sms.sent",
    "sms.failed",
    "agent.intent_detected",
    "agent.action_triggered",
    "agent.escalation",
    "appointment.booked",
    "appointment.cancelled",
    "appointment.confirmed",
    "appointment.rescheduled",
    "campaign.started",
    "campaign.completed",
    "campaign.call_completed",
  ],
  iqra: [
    "call.initiated",
    "call.started",
    "call.completed",
    "call.failed",
    "conversation.started",
    "conversation.message",
    "conversation.ended",
    "agent.joined",
    "agent.left",
  ],
  "hms-sovereign": ASSISTANT_EVENTS,
  flireo: ASSISTANT_EVENTS,
};

/** Whether the vendor's own check of signature and freshness passes. Header names are in lower case. */
export function accepts(providerId, { headers, body }, secret, nowMs = Date.now()) {
  const isFresh = (ms) => Math.abs(nowMs - ms) <= WINDOW_MS;
  switch (providerId) {
    case "whistle": {
      const [, t, hex] = /^t=(\d+),v1=([0-9a-f]{64})$/.exec(headers["x-whistle-signature"] ?? "") ?? [];
      return hex === hmac(secret, `${t}.`, body) && isFresh(Number(t) * 1000);
    }
    case "livelayer":
      return headers["x-livelayer-signature"] === hmac(secret, body);
    case "xenith":
      return headers["x-xenith-signature"] === hmac(secret, body);
    case "crew":
      return (
        headers["x-crew-signature"] === `sha256=${hmac(secret, body)}` && isFresh(Date.parse(parse(body)?.created_at))
      );
    case "iqra":
      return headers["x-iqra-signature"] === `sha256=${hmac(secret, body)}`;
    case "hms-sovereign":
    case "flireo": {
      const t = headers["x-webhook-timestamp"];
      const hex = headers["x-webhook-signature"]?.replace(/^sha256=/, "");
      return /^\d+$/.test(t) && hex === hmac(secret, `${t}.`, body) && isFresh(Number(t) * 1000);
    }
    default:
      throw new Error(`"${providerId}" is not a core provider`);
  }
}

/** The headers that the vendor sends with this body. Crew's time is in the body, so `nowMs` does not change it. */
export function signedHeaders(providerId, body, secret, nowMs = Date.now()) {
  const t = String(Math.floor(nowMs / 1000));
  const json = { "content-type": "application/json" };
  switch (providerId) {
    case "whistle":
      return withoutAbsent({
        "content-type": "application/json; charset=utf-8",
        "x-whistle-event": parse(body)?.type,
        "x-whistle-event-id": parse(body)?.id,
        "x-whistle-delivery-id": randomUUID(),
        "x-whistle-signature": `t=${t},v1=${hmac(secret, `${t}.`, body)}`,
      });
    case "livelayer":
      return { ...json, "x-livelayer-signature": hmac(secret, body) };
    case "xenith":
      return { ...json, "x-xenith-signature": hmac(secret, body) };
    case "crew":
      return { ...json, "x-crew-signature": `sha256=${hmac(secret, body)}` };
    case "iqra":
      return { ...json, "x-iqra-signature": `sha256=${hmac(secret, body)}` };
    case "hms-sovereign":
    case "flireo":
      return withoutAbsent({
        ...json,
        "user-agent": ASSISTANT_USER_AGENT,
        "user-assistant": ASSISTANT_USER_AGENT,
        "x-webhook-event": parse(body)?.message?.type,
        "x-webhook-timestamp": t,
        "x-webhook-signature": `${providerId === "flireo" ? "" : "sha256="}${hmac(secret, `${t}.`, body)}`,
      });
    default:
      throw new Error(`"${providerId}" is not a core provider`);
  }
}

/** Every way in which a request differs from what the vendor documents. A missing signature is left to `accepts`. */
export function shapeProblems(providerId, eventName, { headers, body }) {
  if (!CORE_EVENTS[providerId]?.includes(eventName)) return [`${providerId} has no event ${eventName}`];
  const json = parse(body);
  if (!isObject(json)) return ["the body is not a JSON object"];

  const shape = SHAPES[providerId](eventName, json);
  const problems = [
    ...mismatches("headers", { "content-type": /^application\/json(;|$)/, ...shape.headers }, headers),
    ...mismatches("body", shape.body, json),
  ];
  if (JSON.stringify(json) !== body.toString()) problems.push("the body changes when it is parsed and serialised");
  return problems;
}

// A shape is a literal, a pattern, a rule, an object of shapes, or [shape] for a list of at least one.
class Rule {
  constructor(wanted, test) {
    this.wanted = wanted;
    this.test = test;
  }
}

const oneOf = (...values) => new Rule(`one of ${values.join(", ")}`, (value) => values.includes(value));
const optional = (shape) =>
  new Rule(`absent or ${describe(shape)}`, (value) => value === undefined || mismatches("", shape, value).length === 0);
const time = (wanted, pattern) => new Rule(wanted, (value) => pattern.test(value) && !Number.isNaN(Date.parse(value)));
const url = (ending = "") =>
  new Rule(`a URL like https://…${ending}`, (value) => /^https:\/\/\S+$/.test(value) && value.endsWith(ending));
const id = (prefix) => new RegExp(`^${prefix}_\\w+$`);
const ulid = (prefix) => new RegExp(`^${prefix}_[0-7][0-9A-HJKMNP-TV-Z]{25}$`);

const PRESENT = new Rule("present", (value) => value !== undefined);
const ABSENT = new Rule("absent", (value) => value === undefined);
const BOOLEAN = new Rule("a boolean", (value) => typeof value === "boolean");
const COUNT = new Rule("a whole number", (value) => Number.isInteger(value) && value >= 0);
const ARRAY = new Rule("an array", Array.isArray);
const OBJECT = {};
const TEXT = /\S/;
const E164 = /^\+[1-9]\d{6,14}$/;
const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;
const DATE = time("a date", /^\d{4}-\d\d-\d\d$/);
const ISO = time("an ISO time", /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/);
const ISO_SECONDS = time("an ISO time in whole seconds", /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/);
const ISO_MS = time("an ISO time with milliseconds", /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/);

const SHAPES = {
  whistle: whistleShape,
  livelayer: liveLayerShape,
  xenith: xenithShape,
  crew: crewShape,
  iqra: iqraShape,
  "hms-sovereign": (event, json) =>
    assistantShape(event, json, /^sha256=[0-9a-f]{64}$/, {
      id: TEXT,
      name: TEXT,
      llm_config: OBJECT,
      tts_config: OBJECT,
      stt_config: OBJECT,
    }),
  flireo: (event, json) => assistantShape(event, json, /^[0-9a-f]{64}$/, ABSENT),
};

function whistleShape(event, json) {
  const data = {
    // Whistle documents no webhook's data. This is a report as its REST API gives it.
    "report.created": {
      id: TEXT,
      projectId: TEXT,
      status: oneOf("OPEN", "IN_REVIEW", "RESOLVED", "DISMISSED", "CLOSED"),
      subject: { type: TEXT, externalId: TEXT, display: TEXT },
      reporter: PRESENT,
      target: { contentExternalId: TEXT, contentType: TEXT },
      reason: { names: PRESENT },
      description: TEXT,
      automated: BOOLEAN,
    },
    "appeal.reviewed": { decision: PRESENT },
  };
  return {
    headers: {
      "content-type": "application/json; charset=utf-8",
      "x-whistle-event": event,
      "x-whistle-event-id": json.id,
      "x-whistle-delivery-id": new Rule("an id of its own", (value) => Boolean(value) && value !== json.id),
    },
    body: { id: id("evt"), type: event, createdAt: ISO_MS, data: data[event] ?? OBJECT },
  };
}

function liveLayerShape(event) {
  const data = {
    "conversation.started": { id: TEXT, agentId: TEXT, visitorId: TEXT, startedAt: ISO },
    "conversation.ended": { id: TEXT, durationSeconds: COUNT, endedAt: ISO, summary: optional(TEXT) },
    "conversation.message": { conversationId: TEXT, role: oneOf("visitor", "agent"), content: TEXT, at: ISO },
    "slide.advanced": { conversationId: TEXT, fromSlide: PRESENT, toSlide: PRESENT },
    "slide.quiz_answered": { conversationId: TEXT, slideId: PRESENT, value: PRESENT },
    "tool.invoked": { conversationId: TEXT, tool: TEXT, args: PRESENT, result: PRESENT },
    "visitor.identified": { visitorId: TEXT, fingerprint: TEXT, externalId: optional(TEXT) },
  };
  return { body: { id: TEXT, type: event, createdAt: ISO, data: data[event] } };
}

function xenithShape(event) {
  const started = {
    call_id: ulid("call"),
    agent_id: ulid("agt"),
    from_number: E164,
    to_number: E164,
    direction: oneOf("inbound", "outbound"),
  };
  const ended = { ...started, duration_seconds: COUNT, end_reason: TEXT, cost_cents: COUNT };
  const analyzed = { ...ended, transcript: PRESENT, summary: PRESENT, sentiment: PRESENT, recording_url: url() };
  const data = { call_started: started, call_ended: ended, call_analyzed: analyzed };
  return { body: { event_id: ulid("evt"), type: event, created_at: ISO_SECONDS, data: data[event] } };
}

function crewShape(event, json) {
  const data = {
    "call.ended": {
      call_id: id("call"),
      direction: oneOf("inbound", "outbound"),
      from: E164,
      to: E164,
      agent_id: id("agent"),
      duration: COUNT,
      disposition: TEXT,
      intent: TEXT,
      outcome: { appointment_booked: BOOLEAN, appointment_date: DATE, appointment_time: /^([01]\d|2[0-3]):[0-5]\d$/ },
      transcript_url: url(`/v1/calls/${json.data?.call_id}/transcript`),
      recording_url: url(`/v1/calls/${json.data?.call_id}/recording`),
    },
    "sms.received": { message_id: id("msg"), from: E164, to: E164, body: TEXT, media: ARRAY },
  };
  return {
    body: { id: id("evt"), type: event, created_at: ISO_SECONDS, crew_id: id("crew"), data: data[event] ?? OBJECT },
  };
}

function iqraShape(event, json) {
  const data = {
    "call.completed": {
      QueueId: id("queue"),
      SessionId: id("session"),
      RecipientNumber: E164,
      Status: "Completed",
      Duration: COUNT,
      EndType: TEXT,
      CampaignId: id("campaign"),
      Metadata: OBJECT,
    },
    "conversation.ended": {
      SessionId: id("session"),
      QueueId: id("queue"),
      StartTime: ISO,
      EndTime: ISO,
      Duration: (Date.parse(json.Data?.EndTime) - Date.parse(json.Data?.StartTime)) / 1000,
      MessageCount: COUNT,
      EndType: TEXT,
      Summary: TEXT,
    },
    "conversation.message": { SessionId: id("session"), SenderId: TEXT, Role: TEXT, Content: TEXT, Timestamp: ISO },
  };
  return {
    body: {
      EventType: event,
      EventId: id("evt"),
      Timestamp: ISO_SECONDS,
      BusinessId: COUNT,
      Data: data[event] ?? OBJECT,
    },
  };
}

function assistantShape(event, json, signature, assistant) {
  const { status, ...added } = {
    "assistant-request": { status: "ringing" },
    "tool-calls": {
      status: "in-progress",
      tool_call_list: [{ id: id("tool"), type: "function", function: { name: TEXT, arguments: OBJECT } }],
    },
    "status-update": {
      status: oneOf("in-progress", "ended", "ended-with-error"),
      error: json.message?.call?.status === "ended-with-error" ? TEXT : ABSENT,
    },
    "end-of-call-report": {
      status: "ended",
      duration_seconds: COUNT,
      summary: TEXT,
      messages: [{ role: TEXT, content: TEXT }],
      recording_url: optional(url()),
      end_reason: optional(TEXT),
    },
  }[event];
  return {
    headers: {
      "user-agent": ASSISTANT_USER_AGENT,
      "user-assistant": ASSISTANT_USER_AGENT,
      "x-webhook-event": event,
      "x-webhook-timestamp": optional(/^\d{10}$/),
      "x-webhook-signature": optional(signature),
    },
    body: {
      message: {
        type: event,
        timestamp: ISO_MS,
        call: { id: UUID, type: oneOf("inbound_phone_call", "outbound_phone_call", "web_call"), status },
        phone_number: { number: E164, name: TEXT },
        customer: { number: E164 },
        assistant,
        ...added,
      },
    },
  };
}

function mismatches(path, shape, value) {
  const problem = [`${path} should be ${describe(shape)}, but is ${JSON.stringify(value) ?? "missing"}`];
  if (shape instanceof Rule) return shape.test(value) ? [] : problem;
  if (shape instanceof RegExp) return typeof value === "string" && shape.test(value) ? [] : problem;
  if (Array.isArray(shape)) {
    if (!Array.isArray(value) || value.length === 0) return problem;
    return value.flatMap((item, index) => mismatches(`${path}[${index}]`, shape[0], item));
  }
  if (!isObject(shape)) return value === shape ? [] : problem;
  if (!isObject(value)) return problem;
  return Object.entries(shape).flatMap(([key, field]) => mismatches(`${path}.${key}`, field, value[key]));
}

function describe(shape) {
  if (shape instanceof Rule) return shape.wanted;
  if (shape instanceof RegExp) return `text that matches ${shape}`;
  if (Array.isArray(shape)) return "a list of at least one";
  return isObject(shape) ? "an object" : JSON.stringify(shape);
}

function hmac(secret, ...parts) {
  const mac = createHmac("sha256", secret);
  for (const part of parts) mac.update(part);
  return mac.digest("hex");
}

function parse(body) {
  try {
    return JSON.parse(body.toString());
  } catch {
    return undefined;
  }
}

function isObject(value) {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function withoutAbsent(headers) {
  return Object.fromEntries(Object.entries(headers).filter(([, value]) => value !== undefined));
}
