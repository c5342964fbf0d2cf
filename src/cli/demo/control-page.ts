import { html, type Content, type Html } from '../../console/html.js';
import { brand } from '../../console/layout.js';
import * as ui from '../../console/parts.js';
import { ADMIN, EMPLOYEE, EXAMPLES, PUSHED, type Example } from './examples.js';

export interface Person {
  example: Example;
  idToken: string;
  /** What riscgate says to the person's simulated phone; undefined before it has signed in. */
  phone: string | undefined;
}

export interface ControlState {
  riscgateUrl: string;
  returnTo: string | undefined;
  csrfToken: string;
  people: Person[];
  /** What the visitor last did. */
  news: string | undefined;
  chosen: string;
  /** Whether the employee is suspended. */
  suspended: boolean;
}

/** The same post that Google's button makes. */
function browserSignIn(state: ControlState, { example, idToken }: Person): Html {
  const isAdmin = example === ADMIN;
  const landing = state.returnTo ?? (isAdmin ? '/admin' : '/login');
  return html`<form method="post" action="${state.riscgateUrl}/tokensignin">
    <input type="hidden" name="credential" value="${idToken}" />
    <input type="hidden" name="g_csrf_token" value="${state.csrfToken}" />
    <input type="hidden" name="state" value="${landing}" />
    <button class="${isAdmin && 'primary'}">
      Sign in as ${isAdmin ? 'the admin' : 'this user'}
    </button>
  </form>`;
}

function cells(state: ControlState, person: Person): Content[] {
  const { example, phone } = person;
  const refused = state.suspended && example === EMPLOYEE && ui.badge('plain', 'suspended');
  return [
    html`<strong>${example.email}</strong><small>${example.name}</small>`,
    phone ? ui.badge(phone === 'live' ? 'good' : 'high', phone) : ui.badge('plain', 'none'),
    refused ||
      html`<form method="post" action="/phone">
        <button name="sub" value="${example.sub}">Sign in</button>
      </form>`,
    refused || browserSignIn(state, person),
  ];
}

export function controlPage(state: ControlState): Content {
  const accounts = EXAMPLES.map(
    ({ sub, email }) =>
      html`<option value="${sub}" ${sub === state.chosen && 'selected'}>${email}</option>`,
  );
  const columns = ['Account', 'Phone session', 'On the phone', 'In this browser'];
  const rows = state.people.map((person) => cells(state, person));
  return html`<header class="top">
      ${brand}
      <nav aria-label="Demo">
        <a href="/" aria-current="page">Simulator</a
        ><a href="${state.riscgateUrl}/admin">Console</a>
      </nav>
    </header>
    <main>
      ${ui.heading(
        'Simulated Google',
        'Sign someone in on their phone, fire an event and watch the session die. Then sign in as the admin to find the flag.',
      )}
      ${state.news && ui.notice('low', state.news)}
      <form class="card body filters" method="post" action="/fire">
        ${ui.choice('Event', 'event', 'account-disabled:hijacking', PUSHED)}
        <label
          >Account
          <select name="sub">
            ${accounts}
          </select></label
        >
        ${ui.field('Or any other sub', 'other', '')}
        <button class="danger">Fire the event</button>
      </form>
      <form class="card body filters" method="post" action="/employee">
        <p>
          <strong>Google Workspace</strong
          ><small
            >Sign ${EMPLOYEE.email} in on their phone, then suspend them as their company
            would.</small
          >
        </p>
        ${state.suspended ? html`<button name="action" value="restore">Restore the employee</button>` : html`<button class="danger" name="action" value="suspend">Suspend the employee</button>`}
      </form>
      <div class="card">${ui.table(columns, rows)}</div>
    </main>`;
}
