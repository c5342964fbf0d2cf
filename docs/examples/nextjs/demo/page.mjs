const STYLE = `
  :root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif; }
  body { display: flex; flex-wrap: wrap; gap: 2.5rem; max-width: 64rem; margin: 3rem auto; padding: 0 1.5rem; }
  section { flex: 1 1 20rem; }
  h1 { margin-top: 0; font-size: 1.5rem; }
  ol { padding-left: 1.25rem; }
  li { margin-bottom: 1.5rem; }
  form { margin-top: 0.5rem; }
  button { padding: 0.5rem 1rem; border: 0; border-radius: 6px; background: #3451d1; color: white; font: inherit; cursor: pointer; }
  button.danger { background: #b4232c; }
  [role=status] { padding: 0.5rem 0.75rem; border-radius: 6px; background: #8882; }
  iframe { width: 100%; height: 24rem; margin-top: 0.5rem; border: 1px solid #8886; border-radius: 8px; }
`;

function news(status) {
  if (!status) return '';
  const outcome = status === 202 ? 'The account is signed out.' : 'The terminal says why.';
  return `<p role="status">riscgate answered ${status}. ${outcome}</p>`;
}

/** `status` is riscgate's answer to the last event, or 0. No value here is a visitor's text. */
export function tourPage({ appUrl, adminToken, csrfToken, status }) {
  const prefix = `${appUrl}/api/riscgate`;
  return `<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width">
<title>Simulated Google</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<section>
  <h1>Watch a hijacking end a session</h1>
  <p>This page plays Google. The frame holds the Next.js app.</p>
  <ol>
    <li>Sign in to the app. You need no Google account.</li>
    <li>Have Google report that the account was hijacked. The frame then asks for the dashboard again.
      <form method="post" action="/hijack"><button class="danger">Report a hijacking</button></form>
      ${news(status)}
    </li>
    <li>Find the flag in riscgate's console.
      <form method="post" action="${prefix}/tokensignin" target="_blank">
        <input type="hidden" name="credential" value="${adminToken}">
        <input type="hidden" name="g_csrf_token" value="${csrfToken}">
        <input type="hidden" name="state" value="${prefix}/admin">
        <button>Open the console as an admin</button>
      </form>
    </li>
  </ol>
</section>
<section>
  <a href="${appUrl}/dashboard" target="_blank">${appUrl}/dashboard</a>
  <iframe title="The Next.js app" src="${appUrl}/dashboard"></iframe>
</section>
</html>`;
}
