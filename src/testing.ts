// `riscgate/testing`: the simulated Google, for users' own tests.
import type { Simulator } from './simulator/public-types.js';
import { startSimulator as start } from './simulator/simulator.js';

export type { Simulator };

/** Starts a stand-in for Google on loopback. Give its `env` to riscgate, and close it afterwards. */
export function startSimulator({
  clientId,
}: { clientId?: string | undefined } = {}): Promise<Simulator> {
  return start({ clientId });
}
