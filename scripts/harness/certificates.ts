import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { scratchFolder } from './folder.js';

/** The paths of two PEM files. */
export interface Certificate {
  cert: string;
  key: string;
}

/** A self-signed certificate for `localhost`. A client that trusts it takes `cert` as its authority. */
export function createCertificate(): Certificate {
  const folder = scratchFolder();
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2';
  const name = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=DNS:localhost'];
  execFileSync('openssl', [...request.split(' '), ...name, '-out', cert, '-keyout', key], {
    stdio: 'pipe',
  });
  return { cert, key };
}
