import { runLoad, type Load, type Result } from './load.js';
import type { Server } from './servers.js';

export interface Contender {
  server: Server;
  /** Makes the load for one round. */
  round: () => Omit<Load, 'port'>;
  /** Throws if a round was not what it claims to be. */
  check?: () => Promise<void>;
  /** Waits for work that the round left behind, so that it slows no other contender. */
  settle?: () => Promise<unknown>;
}

export interface Round extends Result {
  /** Microseconds of the server's CPU for each request, on its main thread and on the others. */
  mainCpu: number;
  otherCpu: number;
  /** The rate when the work left behind is counted too. */
  sustained: number;
}

async function runRound({ server, settle }: Contender, load: Omit<Load, 'port'>): Promise<Round> {
  const [[main, others], start] = [server.cpu(), performance.now()];
  const result = await runLoad({ port: server.port, ...load });
  const [requests, after] = [result.perSecond * result.seconds, server.cpu()];
  await settle?.();
  const sustained = (requests * 1000) / (performance.now() - start);
  return {
    ...result,
    mainCpu: (after[0] - main) / requests,
    otherCpu: (after[1] - others) / requests,
    sustained,
  };
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (values.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? NaN) + (sorted[Math.ceil(middle)] ?? NaN)) / 2;
}

/** Each contender in turn, round after round. The first result of each is its warm-up. */
export async function interleave(contenders: Contender[], rounds: number): Promise<Round[][]> {
  const results = contenders.map((): Round[] => []);
  for (let round = 0; round <= rounds; round++) {
    for (const [index, contender] of contenders.entries()) {
      results[index]?.push(await runRound(contender, contender.round()));
      await contender.check?.();
    }
  }
  return results;
}

/** Measures, prints a line for each contender, and gives each one's rate in every round. */
export async function compare<Name extends string>(
  work: string,
  contenders: Partial<Record<Name, Contender>>,
  rounds: number,
): Promise<Partial<Record<Name, number[]>>> {
  const named = Object.entries(contenders) as [Name, Contender][];
  const results = await interleave(
    named.map(([, contender]) => contender),
    rounds,
  );
  const rates: Partial<Record<Name, number[]>> = {};
  console.log(`\n${work}`);
  named.forEach(([name, { server, settle }], index) => {
    const measured = results[index]?.slice(1) ?? [];
    const of = (field: keyof Round): number => median(measured.map((result) => result[field]));
    const figures = [
      `${Math.round(of('perSecond')).toLocaleString('en')}/s`.padStart(10),
      `p99 ${of('p99').toFixed(1)} ms`.padStart(14),
      `${server.peakMemory().toFixed(0)} MB`.padStart(8),
      `client at ${(of('clientCpu') * 100).toFixed(0)}%`,
      `CPU ${of('mainCpu').toFixed(0)} + ${of('otherCpu').toFixed(0)} µs`,
      settle ? `with jobs ${Math.round(of('sustained')).toLocaleString('en')}/s` : '',
    ];
    console.log(`  ${server.name.padEnd(36)}${figures.join('  ')}`);
    rates[name] = measured.map(({ perSecond }) => perSecond);
  });
  return rates;
}

export function ratios(these: number[] = [], those: number[] = []): number[] {
  return these.map((value, round) => value / (those[round] ?? NaN));
}

const summary: string[] = [];

/** Adds the median and the range of these per-round values to the summary. */
export function record(what: string, values: number[] = []): void {
  const range =
    values.length > 1
      ? `(${Math.min(...values).toFixed(2)} to ${Math.max(...values).toFixed(2)})`
      : '';
  summary.push(`  ${what.padEnd(64)}${median(values).toFixed(2).padStart(7)} ${range}`);
}

export function printSummary(): void {
  console.log(`\nSummary\n${summary.join('\n')}`);
}
