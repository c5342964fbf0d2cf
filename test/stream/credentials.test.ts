import { SignJWT } from 'jose';
import t from 'tap';
import { readSettings } from '../../dist/config/settings.js';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { fileWith, SAVED_AS } from '../support/files.js';

const google = await startSimulator();
t.teardown(() => google.close());
const text = google.stream.newKeyFile();
const file = JSON.parse(text);
const readKeyFile = (path) => readSettings({ GOOGLE_APPLICATION_CREDENTIALS: path }).credentials;

t.test('a key file is read however it was saved', async (t) => {
  for (const [way, save] of Object.entries(SAVED_AS)) {
    t.equal(readKeyFile(fileWith(save(text))).keyId, file.private_key_id, way);
  }
});

t.test('a wrong key file is named for what it is, and never quoted', async (t) => {
  const secret = file.private_key.split('\n')[2];
  for (const [path, expected] of [
    [fileWith('{"web":{"client_secret":"x"}}'), /OAuth client-secret file/],
    [fileWith('{"installed":{}}'), /OAuth client-secret file/],
    [fileWith('{"type":"authorized_user"}'), /a person's credentials \("authorized_user"\)/],
    [fileWith(JSON.stringify({ ...file, client_email: undefined })), /lacks client_email/],
    [fileWith(JSON.stringify({ ...file, private_key: secret })), /not an RSA key/],
    [fileWith(file.private_key), /not valid JSON/],
    [text, /a path, not the key itself/],
  ]) {
    t.notOk(t.throws(() => readKeyFile(path), expected).message.includes(secret));
  }
});

t.test('the simulator checks the bearer token as Google documents it', async (t) => {
  const { email, keyId, key } = readKeyFile(fileWith(text));
  const iat = Math.floor(Date.now() / 1000);
  const aud = 'https://risc.googleapis.com/google.identity.risc.v1beta.RiscManagementService';
  async function status(claims, kid = keyId, signer = key) {
    const token = await new SignJWT({
      iss: email,
      sub: email,
      aud,
      iat,
      exp: iat + 3600,
      ...claims,
    })
      .setProtectedHeader({ alg: 'RS256', kid })
      .sign(signer);
    const headers = { authorization: `Bearer ${token}` };
    return (await fetch(`${google.url}/v1beta/stream`, { headers })).status;
  }
  t.equal(await status({}), 404);
  const old = { iat: iat - 7200, exp: iat - 3600 };
  for (const claims of [{ iss: 'x' }, { sub: 'x' }, { aud: 'x' }, { exp: iat + 60 }, old]) {
    t.equal(await status(claims), 401, JSON.stringify(claims));
  }
  t.equal(await status({}, 'unknown'), 401);
  t.equal(await status({}, keyId, readKeyFile(fileWith(google.stream.newKeyFile())).key), 401);
});
