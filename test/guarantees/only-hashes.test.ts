import { readFileSync } from 'node:fs';
import t from 'tap';
import { start } from '../support/app.js';

t.test('a copy of the database lets no one in', async (t) => {
  const { google, postToken, isLive, sql, database } = await start(t);
  const idToken = await google.idToken({ sub: '1' });
  const { token } = (await postToken(idToken)).json();

  const bytes = Buffer.concat([database, `${database}-wal`].map((file) => readFileSync(file)));
  t.ok(bytes.includes('user1@example.com'), 'these are the bytes that hold the data');
  t.notOk(bytes.includes(token.slice(3)));
  t.notOk(bytes.includes(Buffer.from(token.slice(3), 'base64url')));
  t.notOk(bytes.includes(idToken.split('.')[2]));

  const [row] = await sql('select * from sessions');
  for (const value of Object.values(row)) t.notOk(await isLive({ token: String(value) }));
});
