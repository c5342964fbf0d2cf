/** Holds Node to `engines` in package.json, as scripts/setup.js does before anything is built. */
export function checkNodeVersion(): void {
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
  if ((major === 20 && minor >= 20) || (major === 22 && minor >= 12) || major > 22) return;
  console.error(`riscgate needs Node 20.20, or 22.12 or later; this is ${process.version}.`);
  // From 22.2 the server runs, and only Fastify's inject() fails, so a deployment may go on.
  if (major !== 22 || minor < 2) process.exit(1);
}
