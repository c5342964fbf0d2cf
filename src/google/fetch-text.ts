const MAX_BYTES = 256 * 1024;

export interface Answer {
  status: number;
  headers: Headers;
  text: string;
}

/** One request to Google, bounded in time and size. Redirects are not followed. */
export async function fetchText(url: string, timeout: number, init?: RequestInit): Promise<Answer> {
  const signal = AbortSignal.timeout(timeout);
  const response = await fetch(url, { ...init, redirect: 'manual', signal });
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    if (size > MAX_BYTES) throw new Error('the answer is larger than 256 KiB');
    chunks.push(chunk);
  }
  const text = Buffer.concat(chunks).toString();
  return { status: response.status, headers: response.headers, text };
}
