export const GOOGLE_ISSUER = 'https://accounts.google.com';
export const DISCOVERY_URL = `${GOOGLE_ISSUER}/.well-known/risc-configuration`;

/** Google writes its event issuer with a trailing slash, without one, and without a scheme. */
export function isSpellingOf(issuer: string, value: unknown): boolean {
  const plain = issuer.replace(/\/$/, '');
  return value === plain || value === `${plain}/` || value === plain.replace(/^https:\/\//, '');
}

export function isClientId(text: string): boolean {
  return /^[\w-]+\.apps\.googleusercontent\.com$/.test(text);
}
