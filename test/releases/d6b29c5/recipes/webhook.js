// webhook.js
import { namesRefreshToken } from 'riscgate';
import { Webhook } from 'standardwebhooks';

export async function onWebhook(rawBody, headers, db) {
  const message = new Webhook(process.env.WEBHOOK_SECRET).verify(rawBody, headers); // or throws
  const { type, data } = message;
  if (type === 'account.sessions_revoked') await db.endSessions(data.sub, data.cutoff);
  if (type === 'token.revoked') await db.dropTokens((token) => namesRefreshToken(message, token));
}
