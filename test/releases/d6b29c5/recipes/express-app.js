// express-app.js
import { promisify } from 'node:util';
import express from 'express';
import session from 'express-session';
import * as oidc from 'openid-client';
import { gate } from './gate.js';

const { APP_URL, AUTH_SECRET, GOOGLE_CLIENT_ID, GOOGLE_CLIENT_SECRET } = process.env;
const issuer = new URL('https://accounts.google.com');
const google = await oidc.discovery(issuer, GOOGLE_CLIENT_ID, GOOGLE_CLIENT_SECRET);
export const sessions = session({ secret: AUTH_SECRET, resave: false, saveUninitialized: false });
export const app = express().use(gate.handler, sessions);

app.use(async (req, res, next) => {
  const { user, stamp } = req.session;
  if (!user || (stamp && (await gate.check(stamp)).active)) return next();
  req.session.regenerate(next); // Access has ended: go on with an empty session.
});

app.get('/login', async (req, res) => {
  const [state, nonce, verifier] = [
    oidc.randomState(),
    oidc.randomNonce(),
    oidc.randomPKCECodeVerifier(),
  ];
  req.session.checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
  const url = oidc.buildAuthorizationUrl(google, {
    redirect_uri: `${APP_URL}/callback`,
    scope: 'openid email profile',
    state,
    nonce,
    code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
    code_challenge_method: 'S256',
  });
  res.redirect(url.href);
});

app.get('/callback', async (req, res) => {
  const { checks } = req.session;
  if (!checks) return res.sendStatus(400);
  const tokens = await oidc.authorizationCodeGrant(google, new URL(req.url, APP_URL), checks);
  const { user, stamp } = await gate.admit(tokens.id_token); // Throws a 401 or 403 to refuse.
  await promisify(req.session.regenerate).call(req.session);
  Object.assign(req.session, { user, stamp });
  res.redirect('/me');
});

app.get('/me', (req, res) => (req.session.user ? res.json(req.session.user) : res.sendStatus(401)));
