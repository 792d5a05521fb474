import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import type { RelayEvent } from "./context.ts";

export interface Metrics {
  observe(event: RelayEvent): void;
  /** In Prometheus's text format. */
  render(): Promise<string>;
}

/** Any organisation's admin may read these, so no label names an organisation or a channel. */
export function relayMetrics(): Metrics {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 100 });
  const counter = (name: string, help: string, ...labelNames: string[]): Counter =>
    new Counter({ name, help, labelNames, registers });

  const requests = counter("whk_requests_total", "Webhooks taken in, by what the sender was told", "ending");
  const refusals = counter("whk_refusals_total", "Requests that the relay refused", "reason");
  const expired = counter("whk_expired_total", "Deliveries that outstayed the retention");
  const faults = counter("whk_faults_total", "Failures of the relay's storage");
  const listeners = new Gauge({ name: "whk_listeners", help: "Listeners that hold a channel", registers });
  const durations = new Histogram({
    name: "whk_request_duration_seconds",
    help: "From a webhook's last byte to its answer",
    buckets: [0.005, 0.025, 0.1, 0.5, 1, 5, 25],
    registers,
  });

  return {
    render: () => registry.metrics(),
    observe(event) {
      if (event.type === "request") {
        requests.inc({ ending: event.ending });
        durations.observe(event.durationMs / 1000);
      } else if (event.type === "refusal") refusals.inc({ reason: event.reason });
      else if (event.type === "expired") expired.inc(event.count);
      else if (event.type === "listener") listeners.inc(event.state === "connected" ? 1 : -1);
      else if (event.type === "fault" || (event.type === "storage" && event.state === "failing")) faults.inc();
    },
  };
}
