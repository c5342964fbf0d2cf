import type { IncomingHttpHeaders } from 'node:http';

/** As much of a request as a session check reads. */
export interface Incoming {
  method?: string;
  headers: IncomingHttpHeaders;
}
