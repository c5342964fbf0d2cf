export function parseUrl(text: string, base?: string): URL | undefined {
  return URL.canParse(text, base) ? new URL(text, base) : undefined;
}

export function isLoopback({ hostname }: URL): boolean {
  return /^(localhost|\[::1\]|127(\.\d+){3})$/.test(hostname);
}

/** Keys and credentials travel over https, or stay on this machine. */
export function isSafeTransport(url: URL): boolean {
  return url.protocol === 'https:' || (url.protocol === 'http:' && isLoopback(url));
}

export function isPostgresUrl(text: string): boolean {
  return /^postgres(ql)?:\/\//.test(text);
}

/** An IPv6 address without its brackets. */
export function bareHost({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, '');
}

/** With a slash at its start and none at its end, or else empty. */
export function normalizePrefix(prefix = ''): string {
  return prefix.replace(/^\/?(?=.)/, '/').replace(/\/$/, '');
}

/** The path and query below `base`, unless the URL lies elsewhere. */
export function below(base: string, url: string): string | undefined {
  const rest = url.slice(base.length);
  return url.startsWith(base) && /^([/?]|$)/.test(rest) ? rest.replace(/^\/?/, '/') : undefined;
}

/** Whether this path was meant for the receiver, under any prefix. */
export function isReceiverPath(path: string): boolean {
  return /\/risc\/events\/*$/.test(path);
}

/** A path that matches no route, for a request that is not under the prefix. */
export function outsidePrefix(url: string): string {
  return isReceiverPath(url) ? '/no-such-route/risc/events' : '/no-such-route';
}
