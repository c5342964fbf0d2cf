// What an Edge runtime gets in place of the package. It has the same exports, so that the bundler
// accepts the import and this message is the error that is seen.
function refuse(): never {
  throw new Error(
    "riscgate needs Node.js and cannot run in an Edge runtime, so move this import to code that runs on Node: in Next.js, to proxy.ts in place of middleware.ts, or to a route or page without `runtime = 'edge'`.",
  );
}

const unusable = refuse();

export {
  unusable as createRiscgate,
  unusable as default,
  unusable as getRiscgate,
  unusable as matchesRefreshToken,
  unusable as namesRefreshToken,
  unusable as refreshTokenKeys,
  unusable as riscgate,
  unusable as RiscgateError,
  unusable as SetupError,
};
