import { startSimulator, type Simulator } from 'riscgate/testing';

export async function hijack(url: string): Promise<number> {
  const google: Simulator = await startSimulator({ clientId: process.env.CLIENT_ID });
  await google.sign({ sub: '1' });
  await google.rotateKeys();
  // @ts-expect-error: an ID token needs a sub
  await google.idToken({});
  return google.push(url, 'account-disabled:hijacking', { sub: '1' });
}
