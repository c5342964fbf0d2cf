// better-auth starts, and looks a session up in one query. With MIGRATE, it first makes its tables.
import { betterAuth } from 'better-auth';
import pg from 'pg';
import { report } from './report.js';

const { DATABASE_URL, GOOGLE_CLIENT_IDS, MIGRATE, SECRET } = process.env;
const options = {
  database: new pg.Pool({ connectionString: DATABASE_URL }),
  baseURL: 'http://localhost',
  secret: SECRET,
  socialProviders: { google: { clientId: GOOGLE_CLIENT_IDS, clientSecret: 'unused' } },
  telemetry: { enabled: false },
};
if (MIGRATE) {
  const { getMigrations } = await import('better-auth/db/migration');
  await (await getMigrations(options)).runMigrations();
}
const { adapter } = await betterAuth(options).$context;
report(await adapter.findOne({ model: 'session', where: [{ field: 'token', value: 'unknown' }] }));
