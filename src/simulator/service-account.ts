import { generateKeyPairSync, randomUUID, type KeyObject } from 'node:crypto';

export const SERVICE_ACCOUNT = 'risc@simulator.iam.gserviceaccount.com';

/** The service account's public keys, by id. */
export type Keys = Map<string, KeyObject>;

/** Adds a key, and gives the text of its key file. */
export function newKeyFile(keys: Keys): string {
  const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const id = randomUUID();
  keys.set(id, publicKey);
  const pem = privateKey.export({ type: 'pkcs8', format: 'pem' });
  const file = {
    type: 'service_account',
    client_email: SERVICE_ACCOUNT,
    private_key_id: id,
    private_key: pem,
  };
  return JSON.stringify(file, null, 2);
}
