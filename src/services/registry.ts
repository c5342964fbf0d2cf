import { Counter, Registry } from 'prom-client';

export type Labels = Record<string, string>;

export interface Metric {
  name: string;
  help: string;
  labelNames: string[];
  series: Map<string, { labels: Labels; value: number }>;
}

/** Reads the metrics' values anew at each scrape. */
export function createRegistry(metrics: Metric[]): Registry {
  // Not prom-client's global registry: a host app may be using that.
  const registry = new Registry();
  for (const { series, ...description } of metrics) {
    new Counter({
      ...description,
      registers: [registry],
      collect() {
        this.reset();
        for (const { labels, value } of series.values()) this.inc(labels, value);
      },
    });
  }
  return registry;
}
