// Reads from the network with the Fetch API, within limits.
import type { Fetched } from '../google/cached-document.js';

const MAX_DOCUMENT_BYTES = 256 * 1024;

/**
 * The body's bytes, or its first chunks once they are past the limit. The rest is not cancelled: some
 * hosts would close the connection before our answer.
 */
export async function readPast(
  limit: number,
  { body, bodyUsed }: Request | Response,
): Promise<Blob> {
  if (bodyUsed) throw new Error('the app has read the body. Give riscgate a clone of the request');
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  const reader = body?.getReader();
  for (let size = 0; reader && size <= limit;) {
    const { done, value } = await reader.read();
    if (done) break;
    chunks.push(value);
    size += value.length;
  }
  reader?.releaseLock();
  return new Blob(chunks);
}

export async function fetchText(url: string, timeout: number): Promise<Fetched> {
  const signal = AbortSignal.timeout(timeout);
  // Next.js 14 would keep the answer for good, and Google's keys rotate. But Cloudflare Workers with
  // a compatibility date before 2024-11-11 lack the option, and throw if it is given.
  const noStore = 'cache' in Request.prototype && { cache: 'no-store' as const };
  const response = await fetch(url, { redirect: 'manual', signal, ...noStore });
  const body = await readPast(MAX_DOCUMENT_BYTES, response);
  if (body.size > MAX_DOCUMENT_BYTES) throw new Error('the answer is larger than 256 KiB');
  const header = (name: string): string | undefined => response.headers.get(name) ?? undefined;
  const headers = { 'cache-control': header('cache-control'), age: header('age') };
  return { status: response.status, headers, text: await body.text() };
}
