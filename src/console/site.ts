import { hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { FastifyReply } from 'fastify';
import type { Config } from '../config/settings.js';
import type { Scope } from '../http/scope.js';
import { actorOf } from '../review/guard.js';
import type { Services } from '../services/services.js';
import { html, type Content, type Html } from './html.js';

export type Query = Record<string, string | number | null | undefined>;

/** What every page needs to know. */
export interface Site {
  now: number;
  /** The signed-in admin, on the console's pages. */
  actor: string | undefined;
  /** `APP_NAME`, for the pages that end users see. */
  appName?: string;
  /** A path of ours, under whatever base riscgate is served from. */
  link: (path: string, query?: Query) => string;
}

export interface Page {
  title: string;
  body: Content;
  /** Whose page it is, if not riscgate's. */
  owner?: string;
  /** What it needs beyond our stylesheet, as CSP sources by directive. */
  allow?: Record<string, string>;
  headers?: Record<string, string>;
}

const ASSETS = Object.entries({ 'riscgate.css': 'text/css', 'icon.svg': 'image/svg+xml' }).map(
  ([name, type]) => {
    const body = readFileSync(new URL(`./assets/${name}`, import.meta.url));
    return { path: `/assets/${name}`, type, body };
  },
);

const ASSET_VERSION = hash('sha256', Buffer.concat(ASSETS.map(({ body }) => body))).slice(0, 12);

export function assetRoutes(app: Scope): void {
  for (const { path, type, body } of ASSETS) {
    app.get(path, (_request, reply) =>
      reply.header('cache-control', 'public, max-age=31536000').type(type).send(body),
    );
  }
}

export function linker(base: string): Site['link'] {
  return (path, query = {}) => {
    const given = Object.entries(query).flatMap<[string, string]>(([name, value]) =>
      value ? [[name, String(value)]] : [],
    );
    return base + path + (given.length > 0 ? `?${new URLSearchParams(given).toString()}` : '');
  };
}

export function siteOf({ config, clock }: Services, reply: FastifyReply): Site {
  const base = new URL(config.publicUrl).pathname.replace(/\/$/, '');
  return {
    now: clock(),
    actor: actorOf(reply.request),
    appName: config.appName,
    link: linker(base),
  };
}

function document({ link }: Site, { title, body, owner = 'riscgate' }: Page): Html {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title} · ${owner}</title>
        <link rel="icon" href="${link('/assets/icon.svg', { v: ASSET_VERSION })}" />
        <link rel="stylesheet" href="${link('/assets/riscgate.css', { v: ASSET_VERSION })}" />
      </head>
      <body>
        ${body}
      </body>
    </html>`;
}

/** No script may run on a page unless it asks, and only the sign-in page does. */
function policy(allow: Record<string, string> = {}): string {
  const ours = { 'style-src': "'self'", 'img-src': "'self'", 'form-action': "'self'" };
  const sources: Record<string, string> = { ...ours };
  for (const [name, more] of Object.entries(allow)) {
    sources[name] = `${sources[name] ?? ''} ${more}`.trim();
  }
  const directives = Object.entries(sources).map((directive) => directive.join(' '));
  return ["default-src 'none'", ...directives, "base-uri 'none'", "frame-ancestors 'none'"].join(
    '; ',
  );
}

/** For a page whose form may lead on to an app: browsers check that redirect against the policy too. */
export function allowReturn({ allowedOrigins }: Config): Page['allow'] {
  return { 'form-action': allowedOrigins.filter((origin) => /^https?:/.test(origin)).join(' ') };
}

export function sendPage(reply: FastifyReply, site: Site, page: Page): FastifyReply {
  return reply
    .headers({
      'content-security-policy': policy(page.allow),
      'cross-origin-opener-policy': 'same-origin',
      // With no-referrer, browsers post our own forms with `Origin: null`.
      'referrer-policy': 'same-origin',
      ...page.headers,
    })
    .type('text/html; charset=utf-8')
    .send(document(site, page).text);
}
