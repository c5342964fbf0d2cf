// The options' public types. The compiler keeps their names in step with the readers in
// settings.ts, and test/config/options.test.ts does so for the variables and defaults.
import type { PolicyOverrides } from '../domain/policy-overrides.js';

/** A whole number, or its digits. */
type Count = number | string | undefined;

/** `true` or `false`, 1 or 0, or text such as `'true'` and `'off'`. */
type Switch = boolean | number | string | undefined;

/** An array, or text with commas. Items that are `undefined` are skipped. */
type List = readonly (string | undefined)[] | string | undefined;

/** An array, or text with commas. No item may be `undefined`, since an empty list allows anyone. */
type AllowList = readonly string[] | string | undefined;

/**
 * Settings given in code. An option takes the place of its variable, and accepts the same text.
 * `undefined` leaves the variable in force, and `''` unsets it.
 */
export interface SettingOptions {
  /**
   * Your OAuth client IDs, with the web client first. This is the one required setting.
   * Variable: `GOOGLE_CLIENT_IDS`.
   */
  googleClientIds?: List;
  /**
   * Your app's port. It is used only for the default of `publicUrl`. Variable: `PORT`.
   * @default 3000
   */
  port?: Count;
  /**
   * Where browsers and Google reach your app. `prefix` is added, unless the URL ends with it. The
   * default follows `port`. Variable: `PUBLIC_URL`.
   * @default 'http://localhost:3000'
   */
  publicUrl?: string | undefined;
  /**
   * The path of a SQLite file, or a `postgres://` URL. Variable: `DATABASE_URL`.
   * @default 'data/riscgate.db'
   */
  databaseUrl?: string | undefined;
  /**
   * The most connections to PostgreSQL that a process opens, from 2 to 15. Variable: `DATABASE_POOL_SIZE`.
   * @default 15
   */
  databasePoolSize?: Count;
  /**
   * A `redis://` or `rediss://` URL. With it, jobs run on BullMQ and servers share the rate limit.
   * Without it, the database carries the jobs. Variable: `REDIS_URL`.
   */
  redisUrl?: string | undefined;
  /**
   * The Workspace domains that may sign in, checked against the token's `hd` and never the email.
   * When every allow-list is empty, as by default, any Google account can sign in.
   * Variable: `ALLOWED_HOSTED_DOMAINS`.
   */
  allowedHostedDomains?: AllowList;
  /**
   * The email addresses that may sign in. When every allow-list is empty, as by default, any Google
   * account can sign in. Variable: `ALLOWED_EMAILS`.
   */
  allowedEmails?: AllowList;
  /**
   * The path of a file of up to 50,000 email addresses, one on each line, which are added to
   * `allowedEmails`. None by default. Variable: `ALLOWED_EMAILS_FILE`.
   */
  allowedEmailsFile?: string | undefined;
  /**
   * Your apps' other origins, for CORS, cookies and return URLs. None by default.
   * Variable: `ALLOWED_ORIGINS`.
   */
  allowedOrigins?: List;
  /** Your app's name, for the pages that its users see. None by default. Variable: `APP_NAME`. */
  appName?: string | number | undefined;
  /**
   * A domain whose hosts share the session cookie. By default, only the host of `publicUrl` gets
   * it. Variable: `COOKIE_DOMAIN`.
   */
  cookieDomain?: string | undefined;
  /**
   * How far to believe `X-Forwarded-For`: a count of proxies (`true` means one), or their IP
   * addresses, their ranges or `'loopback'`. By default, it is not believed.
   * Variable: `TRUST_PROXY`.
   */
  trustProxy?: boolean | number | List;
  /**
   * How long an unused session lasts, such as `'12h'`. Variable: `SESSION_IDLE`.
   * @default '14d'
   */
  sessionIdle?: string | undefined;
  /**
   * How long a session lasts, however often it is used. Variable: `SESSION_MAX_AGE`.
   * @default '30d'
   */
  sessionMaxAge?: string | undefined;
  /**
   * Sign-ins a minute for each IP address or IPv6 /64, and as many nonces. `0` is no limit.
   * Variable: `SIGNIN_RATE_LIMIT`.
   * @default 600
   */
  signinRateLimit?: Count;
  /**
   * Refuses an ID token that has no fresh nonce from `POST /nonce`. Variable: `REQUIRE_NONCE`.
   * @default false
   */
  requireNonce?: Switch;
  /** Who may use the console. Nobody by default. Variable: `ADMIN_EMAILS`. */
  adminEmails?: List;
  /**
   * Where "Open in your app" leads from an account's page in the console, such as
   * `'https://app.example.com/staff/users?google={sub}'`. It takes `{sub}` and `{email}`. There is
   * no link by default. Variable: `CONSOLE_ACCOUNT_LINK`.
   */
  consoleAccountLink?: string | undefined;
  /**
   * A bearer token of 32 characters or more, for the admin API and `/metrics`. None by default.
   * Variable: `ADMIN_API_TOKEN`.
   */
  adminApiToken?: string | undefined;
  /**
   * A bearer token of 32 characters or more, for `/admit`, `/check`, `/introspect` and `/metrics`.
   * None by default. Variable: `APP_API_TOKEN`.
   */
  appApiToken?: string | undefined;
  /**
   * Where webhooks go. It needs `webhookSecret`. By default, none are sent.
   * Variable: `WEBHOOK_URL`.
   */
  webhookUrl?: string | undefined;
  /**
   * The secret that signs webhooks, or up to five during a rotation. None by default.
   * Variable: `WEBHOOK_SECRET`.
   */
  webhookSecret?: List;
  /**
   * A Slack-compatible URL for alerts. By default, none are sent. Variable: `ALERT_WEBHOOK_URL`.
   */
  alertWebhookUrl?: string | undefined;
  /**
   * Lets an event open a flag for a `sub` that has no account. Variable: `FLAG_UNKNOWN_SUBS`.
   * @default false
   */
  flagUnknownSubs?: Switch;
  /**
   * The path of a JSON file that changes what events do. None by default. Variable: `POLICY_FILE`.
   */
  policyFile?: string | undefined;
  /**
   * Changes what events do, such as `{ 'account-disabled:hijacking': { signIn: 'block' } }`. It is
   * applied after `policyFile`, so it wins where both set a field. docs/reference/events.md has the defaults.
   */
  policy?: PolicyOverrides | undefined;
  /**
   * How long finished events, undeliverable webhooks and sign-ins to your own login are kept.
   * Variable: `EVENT_RETENTION`.
   * @default '90d'
   */
  eventRetention?: string | undefined;
  /**
   * The path of a service account's key file, or of a federation or impersonation file, for the
   * watchdog and Workspace polling. Pass `''` if the variable is your app's own. None by default.
   * Variable: `GOOGLE_APPLICATION_CREDENTIALS`.
   */
  googleApplicationCredentials?: string | undefined;
  /**
   * `'default'` for the service account that Google Cloud attaches to this service, or the contents
   * of a credentials file, as JSON text or base64. With it, `googleApplicationCredentials` is not
   * read. None by default. Variable: `GOOGLE_MANAGEMENT_CREDENTIALS`.
   */
  googleManagementCredentials?: string | undefined;
  /**
   * How often the watchdog checks a healthy event stream. Variable: `STREAM_CHECK_INTERVAL`.
   * @default '1h'
   */
  streamCheckInterval?: string | undefined;
  /**
   * The Workspace customer to poll, such as `'C01abc234'`. It needs Google credentials.
   * By default, nothing is polled. Variable: `WORKSPACE_CUSTOMER_ID`.
   */
  workspaceCustomerId?: string | undefined;
  /**
   * For domain-wide delegation only: the user to act as. It needs a key. None by default.
   * Variable: `WORKSPACE_ADMIN_EMAIL`.
   */
  workspaceAdminEmail?: string | undefined;
  /**
   * How often Workspace's reports are read. Variable: `WORKSPACE_POLL_INTERVAL`.
   * @default '1m'
   */
  workspacePollInterval?: string | undefined;
  /**
   * The origin of Google's Admin SDK. Variable: `GOOGLE_ADMIN_API_URL`.
   * @default 'https://admin.googleapis.com'
   */
  googleAdminApiUrl?: string | undefined;
  /**
   * Google's OAuth token endpoint. Variable: `GOOGLE_OAUTH_TOKEN_URL`.
   * @default 'https://oauth2.googleapis.com/token'
   */
  googleOauthTokenUrl?: string | undefined;
  /**
   * Google's API for managing the event stream. Variable: `GOOGLE_RISC_API_URL`.
   * @default 'https://risc.googleapis.com/v1beta'
   */
  googleRiscApiUrl?: string | undefined;
  /**
   * Google's tokeninfo endpoint. Variable: `GOOGLE_TOKENINFO_URL`.
   * @default 'https://oauth2.googleapis.com/tokeninfo'
   */
  googleTokeninfoUrl?: string | undefined;
  /**
   * The keys that sign ID tokens. Whoever serves this URL can sign in as anyone.
   * Variable: `GOOGLE_JWKS_URL`.
   * @default 'https://www.googleapis.com/oauth2/v3/certs'
   */
  googleJwksUrl?: string | undefined;
  /**
   * The document that names the issuer and the keys of security events.
   * Variable: `GOOGLE_RISC_DISCOVERY_URL`.
   * @default 'https://accounts.google.com/.well-known/risc-configuration'
   */
  googleRiscDiscoveryUrl?: string | undefined;
}
