import { Readable } from 'node:stream';
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { stringify } from 'csv-stringify/sync';
import { listAudit, type AuditFilter } from '../audit/trail.js';
import type { Store } from '../database/store.js';
import { auditSchema, showAudit } from './views.js';

const BATCH = 500;

const FORMAT = {
  columns: Object.keys(auditSchema.shape),
  record_delimiter: 'windows',
  quoted: true,
  cast: {
    // A spreadsheet runs a cell that starts like a formula. It may also split cells at a semicolon
    // or a line break, depending on its locale, so those count as starts too.
    string: (cell: string) => cell.replace(/(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'"),
  },
} as const;

/**
 * The whole filtered trail, a batch at a time and only as fast as the reader takes it. A reader can
 * take days, so `checkAccess` runs before each further batch. Its throw breaks the connection.
 */
export async function auditCsv(
  store: Store,
  filter: AuditFilter,
  checkAccess: () => Promise<unknown>,
): Promise<Readable> {
  // Read before the answer starts, so that an outage is a 503 and not a cut-off file.
  let page = await store.run(listAudit, { ...filter, after: undefined, limit: BATCH });

  async function* chunks(): AsyncGenerator<string> {
    // The byte-order mark makes Excel read UTF-8.
    yield `\uFEFF${FORMAT.columns.join()}\r\n${stringify(page.items.map(showAudit), FORMAT)}`;
    while (page.next) {
      await yieldToEventLoop();
      await checkAccess();
      page = await store.run(listAudit, { ...filter, after: page.next, limit: BATCH });
      yield stringify(page.items.map(showAudit), FORMAT);
    }
  }
  return Readable.from(chunks(), { objectMode: false });
}
