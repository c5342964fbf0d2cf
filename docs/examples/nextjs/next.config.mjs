// next.config.mjs
export default { serverExternalPackages: ['riscgate'] };
