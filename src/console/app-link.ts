import { emailIsAuthoritative, type Profile } from '../domain/account.js';
import { html, type Html } from './html.js';

/** Neither is there if `CONSOLE_ACCOUNT_LINK` is not set. */
interface AppLink {
  button?: Html;
  whyNone?: string;
}

/** The link to an account in the app, unless it could lead the reviewer to someone else. */
export function appLinkOf(template: string | undefined, account: Profile): AppLink {
  if (!template) return {};
  if (template.includes('{email}') && !emailIsAuthoritative(account)) {
    return { whyNone: 'None, because it needs an email that Google vouches for.' };
  }
  const values = { '{sub}': account.sub, '{email}': account.email ?? '' };
  // Browsers read . and .. as steps in the path, even when they are percent-encoded.
  const isDots = ([name, value]: [string, string]): boolean =>
    template.includes(name) && /^\.\.?$/.test(value);
  if (Object.entries(values).some(isDots)) {
    return { whyNone: 'None, because a sub or email of only dots would lead to another page.' };
  }
  const href = template.replace(/\{sub\}|\{email\}/g, (name) =>
    encodeURIComponent(values[name as keyof typeof values]),
  );
  return {
    button: html`<a class="button" href="${href}" target="_blank" rel="noreferrer"
      >Open in your app</a
    >`,
  };
}
