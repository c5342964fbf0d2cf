import type { Scope } from '../http/scope.js';
import type { Services } from '../services/services.js';
import { answerWithPage } from './errors.js';
import { accountPage } from './pages/account.js';
import { accountsPage } from './pages/accounts.js';
import { auditPage } from './pages/audit.js';
import { confirmPages } from './pages/confirm.js';
import { eventsPage } from './pages/events.js';
import { overviewPage } from './pages/overview.js';
import { queuePage } from './pages/queue.js';
import { resolveForm } from './pages/resolve.js';
import { webhooksPage } from './pages/webhooks.js';
import { assetRoutes } from './site.js';
import { loginPage } from './visitor/login.js';
import { logoutPage } from './visitor/logout.js';

type Pages = (app: Scope, services: Services) => void;

function pages(...parts: Pages[]): Pages {
  return (app, services) => {
    app.setErrorHandler(answerWithPage(services));
    for (const add of parts) add(app, services);
  };
}

export const publicPages = pages(loginPage, logoutPage, assetRoutes);

/** These go inside the guarded scope. */
export const adminPages = pages(
  queuePage,
  resolveForm,
  overviewPage,
  accountsPage,
  accountPage,
  confirmPages,
  eventsPage,
  webhooksPage,
  auditPage,
);
