// Almost any text is a valid file name, so a mistaken DATABASE_URL would start an empty database
// that knows of no revocation. No error here repeats the value, which may hold a password.
import { existsSync } from 'node:fs';
import { refuse } from './values.js';

const MISTAKES: Record<string, RegExp[]> = {
  'holds a ~, a variable or a template that was not expanded': [
    /^~|\$[({a-z_]|`/i,
    /%\w+%|^!\w+!$|^__\w+__$/,
    /\{[{%]|[#%]\{|%\(|\(\(|\{[a-z_][\w.]*\}/i,
    /^[A-Z\d]+(_[A-Z\d]+)+$|^(process\.env|env|secrets)[.([].*URL/,
  ],
  'looks like a connection string of key=value pairs': [/(^|;)[\w ]+=/],
  'looks like a reference to a secret, or an encoded one': [
    /^(@|ENC[[(]|projects\/[^/]+\/secrets\/)/,
    // "postgres" in base64, as a Kubernetes Secret holds it.
    /^cG9zdGdyZX/,
  ],
  "looks like a server's host name, or another kind of URL": [
    /^[^/\\]*[:@]|:[^/\\]*@|^\/cloudsql\/|^postgres(ql)?\/\//,
    /^(localhost|\d+(\.\d+){3}|[\w.-]+\.(com|net|org|io|co|tech|internal|local))(\/[\w-]*)?$/i,
  ],
  'looks like a placeholder': [
    /^(undefined|null|nil|none|true|false|empty|unset|todo|tbd|placeholder|redacted|x{3,}|[*.-]+)$/i,
    /^((change|replace)[-_ ]?(me|this|it)|your[-_ ][^./\\]*|postgres(ql)?|mysql|sqlite3?|memory)$/i,
    /[<>]|^\[.*\]$|^\/?path\/to\//,
  ],
  'holds a query string, a comment, a quote or a line break': [/[?"\p{Cc}]|\s#|^['#]|'$/u],
};

/** `C:` and `\\?\`, whose colon and question mark are no mistake. */
const WINDOWS_ROOT = /^(\\\\\?(?=\\))?(\\?[a-z]:(?=[\\/]))?/i;

const REMEDY = 'Use the path of a SQLite file, or postgres://user@host/database.';

export function sqlitePath(text: string): string {
  const path = text.replace(/^(sqlite|file):(\/\/)?/i, '');
  if (path === ':memory:') refuse('is :memory:, which would lose events. Use a file path.');
  if (path === '' || path.includes('://')) refuse(`is not a URL that riscgate can use. ${REMEDY}`);
  const rest = path.replace(WINDOWS_ROOT, '');
  const [mistake] =
    Object.entries(MISTAKES).find(([, signs]) => signs.some((sign) => sign.test(rest))) ?? [];
  if (!mistake || existsSync(path)) return path;
  return refuse(`${mistake}, so no file of that name is created. ${REMEDY}`);
}
