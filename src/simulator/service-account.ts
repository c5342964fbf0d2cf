import {
  generateKeyPairSync,
  randomUUID,
  type KeyObject,
  type KeyPairKeyObjectResult,
} from 'node:crypto';

export const SERVICE_ACCOUNT = 'risc@simulator.iam.gserviceaccount.com';

/** The service account's public keys, by id. */
export type Keys = Map<string, KeyObject>;

const newPair = (): KeyPairKeyObjectResult => generateKeyPairSync('rsa', { modulusLength: 2048 });

/** An RSA key takes long to make, so all the simulators of a process start with the same one. */
let firstPair: KeyPairKeyObjectResult | undefined;

/** Adds a key, and gives the text of its key file. */
export function newKeyFile(keys: Keys): string {
  const { publicKey, privateKey } = keys.size === 0 ? (firstPair ??= newPair()) : newPair();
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
