import { reservePort } from '../../scripts/harness/port.js';
import { riscgate } from '../../scripts/harness/riscgate.js';
import { deploy } from './deployment.js';
import { fileWith } from './files.js';

/** A deployment with a service-account key, and a way to run commands with its settings. */
export async function deployWithKey(t, settings = {}) {
  const PORT = `${await reservePort()}`;
  const deployment = await deploy(t, { PUBLIC_URL: `http://127.0.0.1:${PORT}`, ...settings });
  const { env, google } = deployment;
  env.GOOGLE_APPLICATION_CREDENTIALS = fileWith(google.stream.newKeyFile());
  return {
    ...deployment,
    stream: google.stream,
    receiver: `${env.PUBLIC_URL}/risc/events`,
    serve: (...flags) => deployment.run(['serve', ...flags], { PORT }),
    cli: (line, overrides = {}, input = undefined) =>
      riscgate(line.split(' '), { ...env, ...overrides }, { input }).exited,
  };
}
