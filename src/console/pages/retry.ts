import type { Scope } from '../../http/scope.js';
import type { Retriable } from '../../jobs/retry.js';
import { retry } from '../../review/actions.js';
import { idParams, MAX_NOTE, noteBody } from '../../review/inputs.js';
import type { Services } from '../../services/services.js';
import { html, type Html } from '../html.js';
import { siteOf, type Site } from '../site.js';

export function retryButton({ link }: Site, kind: Retriable, id: string): Html {
  return html`<form class="retry" method="post" action="${link(`/admin/${kind}s/${id}/retry`)}">
    <input type="text" name="note" maxlength="${MAX_NOTE}" placeholder="Note" aria-label="Note" />
    <button>Retry</button>
  </form>`;
}

/** Takes that button's post, and returns to its list. */
export function retryForm(app: Scope, services: Services, kind: Retriable): void {
  const schema = { params: idParams, body: noteBody };
  app.post(`/${kind}s/:id/retry`, { schema }, async (request, reply) => {
    await retry(services.store, request, kind, request.params.id);
    return reply.redirect(
      siteOf(services, reply).link(`/admin/${kind}s`, { done: 'retried' }),
      303,
    );
  });
}
