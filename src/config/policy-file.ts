import { overridePolicy } from '../domain/policy-overrides.js';
import { DEFAULT_POLICY, type Policy } from '../domain/policy.js';
import { readJsonFile } from './text-file.js';

/** The default policy, with the fields that the file gives in place of ours. */
export function readPolicyFile(path: string, label = 'POLICY_FILE'): Policy {
  return overridePolicy(DEFAULT_POLICY, readJsonFile(label, path), label);
}
