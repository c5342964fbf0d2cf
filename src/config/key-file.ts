import { createPrivateKey, type KeyObject } from 'node:crypto';
import { SetupError } from '../domain/errors.js';
import { isRecord, quote } from '../domain/text.js';
import { readJsonFile } from './text-file.js';

export interface ServiceAccount {
  email: string;
  keyId: string;
  key: KeyObject;
}

function readKey(pem: string): KeyObject | undefined {
  try {
    // A key that has been through a secret store often comes back with its line breaks escaped.
    return createPrivateKey(pem.replaceAll('\\n', '\n'));
  } catch {
    return undefined;
  }
}

export function readKeyFile(
  path: string,
  label = 'GOOGLE_APPLICATION_CREDENTIALS',
): ServiceAccount {
  function fail(problem: string): never {
    throw new SetupError(
      `${label} ${problem}. Download a JSON key for a service account, under IAM & Admin > Service Accounts > Keys.`,
    );
  }
  // Checked first, because the errors below name the path.
  if (/^\s*\{|PRIVATE KEY/.test(path) || path.length > 1024)
    fail('must be a path, not the key itself');
  const json = readJsonFile(label, path);
  if (!isRecord(json)) fail('is not a key file');
  if ('web' in json || 'installed' in json) {
    fail('is an OAuth client-secret file, not a service-account key');
  }
  if (json.type !== undefined && json.type !== 'service_account') {
    fail(`is of the type ${quote(json.type)}, not a service-account key`);
  }

  const field = (name: string): string => {
    const value = json[name];
    return (typeof value === 'string' && value.trim()) || fail(`lacks ${name}`);
  };
  const email = field('client_email');
  const keyId = field('private_key_id');
  const key = readKey(field('private_key'));
  const bits = key?.asymmetricKeyType === 'rsa' ? key.asymmetricKeyDetails?.modulusLength : 0;
  if (!key || (bits ?? 0) < 2048)
    fail('has a private_key that is not an RSA key of 2048 bits or more');
  return { email, keyId, key };
}
