import { html, type Content, type Html } from './html.js';
import type { Page, Site } from './site.js';

const SECTIONS = {
  Queue: '/admin',
  Overview: '/admin/overview',
  Accounts: '/admin/accounts',
  Events: '/admin/events',
  Webhooks: '/admin/webhooks',
  Audit: '/admin/audit',
};

export type Section = keyof typeof SECTIONS;

export const brand = html`<span class="brand">
  <svg viewBox="0 0 24 24" aria-hidden="true">
    <path d="M12 2 4 5v6c0 5 3.4 9.2 8 11 4.6-1.8 8-6 8-11V5z" />
    <path class="bars" d="M9 9v6M12 8v8M15 9v6" />
  </svg>
  riscgate
</span>`;

export function signOutButton({ link }: Site, returnTo?: string): Html {
  return html`<form method="post" action="${link('/logout', { return_to: returnTo })}">
    <button class="quiet">Sign out</button>
  </form>`;
}

/** A page of the console, under its navigation. */
export function consolePage(site: Site, section: Section, title: string, content: Content): Page {
  const links = Object.entries(SECTIONS).map(
    ([name, path]) =>
      html`<a href="${site.link(path)}" aria-current="${name === section ? 'page' : 'false'}"
        >${name}</a
      >`,
  );
  const body = html`<header class="top">
      <a class="skip" href="#main">Skip to the content</a>
      ${brand}
      <nav aria-label="Console">${links}</nav>
      <div class="who"><span>${site.actor}</span>${signOutButton(site)}</div>
    </header>
    <main id="main">${content}</main>`;
  return { title, body };
}

/** A small page with one thing to say, for people who may not be admins. */
export function cardPage({ appName }: Site, title: string, content: Content): Page {
  const body = html`<main class="alone">
    ${appName ? html`<span class="brand"><bdi>${appName}</bdi></span>` : brand}
    <div class="card">
      <h1>${title}</h1>
      ${content}
    </div>
  </main>`;
  return { title, body, owner: appName };
}
