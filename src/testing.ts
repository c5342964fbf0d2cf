// `riscgate/testing`: the simulated Google, for users' own tests.
import { startSimulator as start, type Simulator } from './simulator/simulator.js';

export type { Simulator };

/** Starts a stand-in for Google on loopback. Give its `env` to riscgate, and close it afterwards. */
export function startSimulator({ clientId }: { clientId?: string } = {}): Promise<Simulator> {
  return start({ clientId });
}
