// Reads CONSOLE_ACCOUNT_LINK, a URL with placeholders. `console/app-link.ts` fills them in.
import { quote } from '../domain/text.js';
import { httpUrl, refuse } from './values.js';

const MAX_LENGTH = 2048;
const EXAMPLE = 'https://app.example.com/users/{sub}';

export function accountLink(text: string): string {
  if (text.length > MAX_LENGTH) refuse('is longer than 2,048 characters. Shorten it.');
  // A browser's address bar percent-encodes the braces of whatever is copied from it.
  const template = text.replace(/%7B(\w+)%7D/gi, '{$1}');

  const origin = /^https?:\/\/[^/?#]+/i.exec(template)?.[0];
  if (!origin) refuse(`must start with https:// or http:// and a host, as in ${EXAMPLE}.`);
  if (/[{}]/.test(origin)) {
    refuse(`has a placeholder in its host. Put it in the path or query, as in ${EXAMPLE}.`);
  }
  if (/[\s\p{C}\\]|%(?![\da-f]{2})/iu.test(template)) {
    refuse('holds a space, an invisible character, a \\ or a bare %. Remove or percent-encode it.');
  }
  httpUrl(template);

  const placeholders: string[] = template.match(/\$?\{+[^{}/?&]*\}*|\}/g) ?? [];
  const unknown = placeholders.find((found) => found !== '{sub}' && found !== '{email}');
  if (unknown) refuse(`holds ${quote(unknown)}. The placeholders are {sub} and {email}.`);
  if (placeholders.length === 0)
    refuse(`has no placeholder. Add {sub} or {email}, as in ${EXAMPLE}.`);
  return template;
}
