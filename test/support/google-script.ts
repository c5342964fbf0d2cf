// A stand-in for Google's sign-in script, which does what that was seen to do in December 2025.

/* global document, location, navigator, window */
/** Runs in the page. */
function script() {
  const settings = document.getElementById('g_id_onload').dataset;
  const holder = document.querySelector('.g_id_signin');
  const { protocol, hostname } = new URL(settings.login_uri);
  if (protocol === 'http:' && hostname !== 'localhost') return;

  const style = document.createElement('style');
  style.nonce = document.currentScript.nonce;
  style.textContent = '.g_id_signin button { width: 220px }';
  document.head.append(style);
  const button = holder.appendChild(document.createElement('button'));
  button.textContent = 'Sign in with Google';
  document.cookie = 'g_state={"i_l":0,"i_ll":1}; path=/';

  button.onclick = async () => {
    const g_csrf_token = `${Math.random()}`;
    document.cookie = `g_csrf_token=${g_csrf_token}; path=/; SameSite=None; Secure`;
    const { login_uri, nonce = '' } = settings;
    if (settings.ux_mode === 'redirect') {
      const asked = { login_uri, nonce, g_csrf_token, state: holder.dataset.state ?? '' };
      return location.assign(
        `https://accounts.google.com/gsi/select?${new URLSearchParams(asked)}`,
      );
    }
    // A popup never comes back on iOS.
    if (navigator.maxTouchPoints > 1) return;
    const credential = await (
      await fetch(`https://accounts.google.com/gsi/token?nonce=${nonce}`)
    ).text();
    const state = window.dropsState ? undefined : settings.state;
    const form = document.body.appendChild(document.createElement('form'));
    Object.assign(form, { method: 'post', action: login_uri });
    for (const [name, value] of Object.entries({
      credential,
      g_csrf_token,
      ...(state && { state }),
    }))
      form.append(Object.assign(document.createElement('input'), { name, value }));
    form.submit();
  };
}

/**
 * A browser in which every request for Google is answered here. `visitor.claims` is the account that
 * the person picks, and `visitor.mode` says afterwards how they were signed in.
 */
export async function visit(browser, google, options = {}) {
  const context = await browser.newContext(options);
  const visitor = { page: await context.newPage(), claims: { sub: '1' }, mode: '', complaints: [] };
  visitor.page.setDefaultTimeout(20_000);
  visitor.page.on(
    'console',
    (line) => /Content.Security/.test(line.text()) && visitor.complaints.push(line.text()),
  );

  await context.route('https://accounts.google.com/**', async (route) => {
    const { pathname, searchParams } = new URL(route.request().url());
    if (pathname === '/gsi/client')
      return route.fulfill({ contentType: 'text/javascript', body: `(${script})()` });

    const { login_uri, nonce, ...fields } = Object.fromEntries(searchParams);
    const credential = await google.idToken({ ...visitor.claims, nonce: nonce || undefined });
    visitor.mode = login_uri ? 'redirect' : 'popup';
    if (!login_uri)
      return route.fulfill({ body: credential, headers: { 'access-control-allow-origin': '*' } });
    const inputs = Object.entries({ ...fields, credential }).map(
      ([name, value]) => `<input name="${name}" value="${value.replaceAll('&', '&amp;')}">`,
    );
    const body = `<form method="post" action="${login_uri}">${inputs}</form><script>document.forms[0].submit()</script>`;
    return route.fulfill({ contentType: 'text/html', body });
  });

  const { page } = visitor;
  return Object.assign(visitor, {
    text: () => page.locator('body').innerText(),
    /** Clicks, and waits for the page of ours that this ends on. */
    async click(name, role = 'button') {
      const arrived = page.waitForEvent('load', () => !page.url().includes('accounts.google.com'));
      await page.getByRole(role, { name, exact: true }).first().click();
      await arrived;
    },
  });
}
