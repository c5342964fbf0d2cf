SELECT pg_catalog.set_config('search_path', '', false);

CREATE SCHEMA riscgate;

CREATE FUNCTION riscgate.refuse_audit_change() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE EXCEPTION 'the audit trail is append-only'; END $$;

CREATE TABLE riscgate.accounts (
    id text NOT NULL COLLATE pg_catalog."C",
    sub text NOT NULL COLLATE pg_catalog."C",
    email text COLLATE pg_catalog."C",
    email_verified boolean NOT NULL,
    name text COLLATE pg_catalog."C",
    given_name text COLLATE pg_catalog."C",
    family_name text COLLATE pg_catalog."C",
    picture text COLLATE pg_catalog."C",
    locale text COLLATE pg_catalog."C",
    hosted_domain text COLLATE pg_catalog."C",
    created_at bigint NOT NULL,
    last_sign_in_at bigint NOT NULL,
    last_token_issued_at bigint NOT NULL,
    terms text NOT NULL COLLATE pg_catalog."C"
);

CREATE TABLE riscgate.admins (
    email text NOT NULL COLLATE pg_catalog."C",
    sub text NOT NULL COLLATE pg_catalog."C"
);

CREATE TABLE riscgate.audit (
    id text NOT NULL COLLATE pg_catalog."C",
    at bigint NOT NULL,
    actor text NOT NULL COLLATE pg_catalog."C",
    action text NOT NULL COLLATE pg_catalog."C",
    account_id text COLLATE pg_catalog."C",
    sub text COLLATE pg_catalog."C",
    ref text COLLATE pg_catalog."C",
    detail text NOT NULL COLLATE pg_catalog."C",
    note text COLLATE pg_catalog."C"
);

CREATE TABLE riscgate.event_counts (
    day bigint NOT NULL,
    type text NOT NULL COLLATE pg_catalog."C",
    shard bigint NOT NULL,
    count bigint NOT NULL
);

CREATE TABLE riscgate.events (
    id text NOT NULL COLLATE pg_catalog."C",
    repeat_key text NOT NULL COLLATE pg_catalog."C",
    jti text NOT NULL COLLATE pg_catalog."C",
    type text NOT NULL COLLATE pg_catalog."C",
    uri text NOT NULL COLLATE pg_catalog."C",
    sub text COLLATE pg_catalog."C",
    detail text COLLATE pg_catalog."C",
    occurred_at bigint NOT NULL,
    received_at bigint NOT NULL,
    cause text COLLATE pg_catalog."C",
    status text NOT NULL COLLATE pg_catalog."C",
    effect text
);

CREATE TABLE riscgate.flags (
    id text NOT NULL COLLATE pg_catalog."C",
    account_id text NOT NULL COLLATE pg_catalog."C",
    status text NOT NULL COLLATE pg_catalog."C",
    rank bigint NOT NULL,
    cause text NOT NULL COLLATE pg_catalog."C",
    event_count bigint NOT NULL,
    opened_at bigint NOT NULL,
    updated_at bigint NOT NULL,
    resolved_at bigint,
    resolved_by text COLLATE pg_catalog."C"
);

CREATE TABLE riscgate.jobs (
    id text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL COLLATE pg_catalog."C",
    payload text NOT NULL,
    created_at bigint NOT NULL,
    run_at bigint,
    failures bigint NOT NULL,
    last_error text COLLATE pg_catalog."C"
);

CREATE TABLE riscgate.nonces (
    hash text NOT NULL COLLATE pg_catalog."C",
    expires_at bigint NOT NULL,
    spent boolean NOT NULL
);

CREATE TABLE riscgate.riscgate_migrations (
    stamp bigint NOT NULL
);

CREATE TABLE riscgate.search_terms (
    term text NOT NULL COLLATE pg_catalog."C",
    account_id text NOT NULL COLLATE pg_catalog."C"
);

CREATE TABLE riscgate.sessions (
    token_hash text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C",
    account_id text NOT NULL COLLATE pg_catalog."C",
    token_issued_at bigint NOT NULL,
    created_at bigint NOT NULL,
    last_seen_at bigint NOT NULL,
    idle_until bigint NOT NULL,
    expires_at bigint NOT NULL,
    ended_at bigint,
    end_reason text COLLATE pg_catalog."C",
    end_cause text COLLATE pg_catalog."C",
    ip text COLLATE pg_catalog."C",
    user_agent text COLLATE pg_catalog."C"
);

CREATE TABLE riscgate.standings (
    sub text NOT NULL COLLATE pg_catalog."C",
    cutoff bigint NOT NULL,
    disabled_at bigint NOT NULL,
    enabled_at bigint NOT NULL,
    admin_blocked boolean NOT NULL,
    block_changed_at bigint NOT NULL
);

CREATE TABLE riscgate.streams (
    name text NOT NULL COLLATE pg_catalog."C",
    problem text COLLATE pg_catalog."C",
    detail text NOT NULL COLLATE pg_catalog."C",
    checked_at bigint NOT NULL
);

CREATE TABLE riscgate.turns (
    name text NOT NULL COLLATE pg_catalog."C",
    next_at bigint NOT NULL
);

INSERT INTO riscgate.accounts VALUES ('01a291f7-1d78-7000-8000-2f874e444ce9', 'admin', 'admin@example.com', true, NULL, NULL, NULL, NULL, NULL, 'example.com', 1797745220984, 1797745220984, 1797745220000, '
admin
admin@example.com
example.com');
INSERT INTO riscgate.accounts VALUES ('01a291f7-1e3e-7000-8000-af7581637b21', 'user', 'user@example.com', true, 'Exämple Üser 例', 'Exämple', 'Üser', 'https://example.com/user.png', 'de', 'example.com', 1797745221182, 1797745221283, 1797745221000, '
example user 例
example.com
user
user 例
user@example.com
例');
INSERT INTO riscgate.accounts VALUES ('01a291f7-1ed6-7000-8000-a0527fead6e6', 'revoked', 'revoked@example.com', true, NULL, NULL, NULL, NULL, NULL, NULL, 1797745221334, 1797745221334, 1797745221000, '
example.com
revoked
revoked@example.com');
INSERT INTO riscgate.accounts VALUES ('01a291f7-1eec-7000-8000-de149d19b4b6', 'blocked', 'blocked@example.com', true, NULL, NULL, NULL, NULL, NULL, NULL, 1797745221356, 1797745221356, 1797745221000, '
blocked
blocked@example.com
example.com');
INSERT INTO riscgate.accounts VALUES ('01a291f7-1f12-7000-8000-aa58cbfc7719', 'disabled', 'disabled@example.com', true, NULL, NULL, NULL, NULL, NULL, NULL, 1797745221394, 1797745221394, 1797745221000, '
disabled
disabled@example.com
example.com');
INSERT INTO riscgate.accounts VALUES ('01a291f7-1f7b-7000-8000-7bb05be9a715', 'reviewed', 'reviewed@example.com', true, NULL, NULL, NULL, NULL, NULL, NULL, 1797745221499, 1797745221499, 1797745221000, '
example.com
reviewed
reviewed@example.com');
INSERT INTO riscgate.accounts VALUES ('01a291f7-1ec1-7000-8000-57f801bac748', 'hijacked', 'hijacked@example.com', true, NULL, NULL, NULL, NULL, NULL, NULL, 1797745221313, 1797745222622, 1797745222000, '
example.com
hijacked
hijacked@example.com');
INSERT INTO riscgate.accounts VALUES ('01a291f7-2438-7000-8000-ac595e42a11c', 'pending', 'pending@example.com', true, NULL, NULL, NULL, NULL, NULL, NULL, 1797745222712, 1797745222712, 1797745222000, '
example.com
pending
pending@example.com');
INSERT INTO riscgate.accounts VALUES ('01a291f7-2b92-7000-8000-e55583fdb1a8', 'newcomer', 'newcomer@example.com', true, NULL, NULL, NULL, NULL, NULL, NULL, 1797745224594, 1797745224594, 1797745224000, '
example.com
newcomer
newcomer@example.com');

INSERT INTO riscgate.admins VALUES ('admin@example.com', 'admin');

INSERT INTO riscgate.audit VALUES ('01a291f7-1d78-7000-8002-d86fd7ff95f5', 1797745220984, 'admin@example.com', 'admin.bound', '01a291f7-1d78-7000-8000-2f874e444ce9', 'admin', NULL, 'bound the admin email admin@example.com to this account', NULL);
INSERT INTO riscgate.audit VALUES ('01a291f7-2082-7000-8001-0915ca8eb844', 1797745221762, 'google', 'event.applied', NULL, 'stranger', '01a291f7-2071-7000-8000-ee076a9ca8c3', 'account-disabled: ended 0 sessions, blocked sign-in', NULL);
INSERT INTO riscgate.audit VALUES ('01a291f7-2082-7000-8006-35afe07103ca', 1797745221762, 'google', 'event.applied', '01a291f7-1ec1-7000-8000-57f801bac748', 'hijacked', '01a291f7-1fe4-7000-8000-71be91a89f80', 'account-disabled:hijacking: ended 1 session, opened a high flag', NULL);
INSERT INTO riscgate.audit VALUES ('01a291f7-2082-7000-8009-b02108c3319b', 1797745221762, 'google', 'event.applied', '01a291f7-1f12-7000-8000-aa58cbfc7719', 'disabled', '01a291f7-2057-7000-8000-d3bc434d10f8', 'account-disabled: ended 1 session, blocked sign-in, opened a medium flag', NULL);
INSERT INTO riscgate.audit VALUES ('01a291f7-218a-7000-8001-4ddf426bbe25', 1797745222026, 'google', 'event.applied', '01a291f7-1f7b-7000-8000-7bb05be9a715', 'reviewed', '01a291f7-2083-7000-8000-d633476ee104', 'account-disabled:bulk-account: opened a medium flag', NULL);
INSERT INTO riscgate.audit VALUES ('01a291f7-2365-7000-8000-f9d490f901e7', 1797745222501, 'admin@example.com', 'flag.resolved', '01a291f7-1f7b-7000-8000-7bb05be9a715', 'reviewed', '01a291f7-218a-7000-8000-c51d7adc3ece', 'resolved a medium flag with 1 event', 'It’s a "real" shop.
No action.');
INSERT INTO riscgate.audit VALUES ('01a291f7-2380-7000-8001-0bb4afbe555d', 1797745222528, 'admin@example.com', 'account.sessions_revoked', '01a291f7-1ed6-7000-8000-a0527fead6e6', 'revoked', NULL, 'ended 1 session', 'Lost laptop');
INSERT INTO riscgate.audit VALUES ('01a291f7-239c-7000-8002-9bfdd6dfb5b5', 1797745222556, 'admin@example.com', 'account.blocked', '01a291f7-1eec-7000-8000-de149d19b4b6', 'blocked', NULL, 'blocked sign-in, ended 1 session', 'Didn''t stop spamming');
INSERT INTO riscgate.audit VALUES ('01a291f7-23b0-7000-8002-6bace478368b', 1797745222576, 'api-token', 'account.erased', '01a291f7-1f52-7000-8000-08e7ef5b934d', 'erased', NULL, 'erased the profile, sessions and flags, ended 1 session', 'Asked for erasure');

INSERT INTO riscgate.event_counts VALUES (1797724800000, 'account-disabled', 3, 1);
INSERT INTO riscgate.event_counts VALUES (1797724800000, 'account-disabled', 2, 1);
INSERT INTO riscgate.event_counts VALUES (1797724800000, 'account-disabled', 7, 2);
INSERT INTO riscgate.event_counts VALUES (1797724800000, 'verification', 1, 1);
INSERT INTO riscgate.event_counts VALUES (1797724800000, 'account-disabled', 6, 1);

INSERT INTO riscgate.events VALUES ('01a291f7-2071-7000-8000-ee076a9ca8c3', 'iJGb9Syvv1VJs_XG0IchaJ', '8725ff4c-0251-4fa6-bb78-aaa5974ea32f', 'account-disabled', 'https://schemas.openid.net/secevent/risc/event-type/account-disabled', 'stranger', NULL, 1797745221000, 1797745221745, 'account-disabled', 'applied', '{"sessionsEnded":0,"signIn":"blocked","flag":null}');
INSERT INTO riscgate.events VALUES ('01a291f7-1fe4-7000-8000-71be91a89f80', '4w5TcWtHqHpRg0PmitXBAK', '40a6f6d9-9208-4cfe-a72c-76de68155ba4', 'account-disabled', 'https://schemas.openid.net/secevent/risc/event-type/account-disabled', 'hijacked', 'hijacking', 1797745221000, 1797745221604, 'account-disabled:hijacking', 'applied', '{"sessionsEnded":1,"signIn":null,"flag":{"id":"01a291f7-2082-7000-8002-6e951f5716b7","change":"opened","severity":"high"}}');
INSERT INTO riscgate.events VALUES ('01a291f7-2057-7000-8000-d3bc434d10f8', 'tmUTqGQ4ZtjDPfAU44QWJA', '3d52083f-66b5-4eb2-9e1f-f22a40f90c21', 'account-disabled', 'https://schemas.openid.net/secevent/risc/event-type/account-disabled', 'disabled', NULL, 1797745221000, 1797745221719, 'account-disabled', 'applied', '{"sessionsEnded":1,"signIn":"blocked","flag":{"id":"01a291f7-2082-7000-8005-31fe2bf2281c","change":"opened","severity":"medium"}}');
INSERT INTO riscgate.events VALUES ('01a291f7-20e0-7000-8000-8e5fe097b8c6', 'HPBYTvkDTaxzSw0OL9RPIk', '67387385-7c8e-46ac-95cb-adbe9c5138f9', 'verification', 'https://schemas.openid.net/secevent/risc/event-type/verification', NULL, 'recorded', 1797745221000, 1797745221856, 'verification', 'applied', 'null');
INSERT INTO riscgate.events VALUES ('01a291f7-2083-7000-8000-d633476ee104', 'RUyYLRkjJ6xZqkBhZliOPp', '95b35cc9-6f12-4a59-b82c-38894ea766c2', 'account-disabled', 'https://schemas.openid.net/secevent/risc/event-type/account-disabled', 'reviewed', 'bulk-account', 1797745221000, 1797745221763, 'account-disabled:bulk-account', 'applied', '{"sessionsEnded":null,"signIn":null,"flag":{"id":"01a291f7-218a-7000-8000-c51d7adc3ece","change":"opened","severity":"medium"}}');
INSERT INTO riscgate.events VALUES ('01a291f7-2b56-7000-8000-60a99e02ad0e', 'Eq2sVKxvcUAQk5G2cLPLzV', 'pending', 'account-disabled', 'https://schemas.openid.net/secevent/risc/event-type/account-disabled', 'pending', 'hijacking', 1797745224000, 1797745224534, 'account-disabled:hijacking', 'pending', 'null');

INSERT INTO riscgate.flags VALUES ('01a291f7-2082-7000-8002-6e951f5716b7', '01a291f7-1ec1-7000-8000-57f801bac748', 'open', 0, 'account-disabled:hijacking', 1, 1797745221762, 1797745221762, NULL, NULL);
INSERT INTO riscgate.flags VALUES ('01a291f7-2082-7000-8005-31fe2bf2281c', '01a291f7-1f12-7000-8000-aa58cbfc7719', 'open', 1, 'account-disabled', 1, 1797745221762, 1797745221762, NULL, NULL);
INSERT INTO riscgate.flags VALUES ('01a291f7-218a-7000-8000-c51d7adc3ece', '01a291f7-1f7b-7000-8000-7bb05be9a715', 'resolved', 1, 'account-disabled:bulk-account', 1, 1797745222026, 1797745222026, 1797745222501, 'admin@example.com');

INSERT INTO riscgate.jobs VALUES ('01a291f7-2438-7000-8001-1a223f922f1b', 'webhook', '{"type":"account.created","timestamp":"2026-12-20T05:40:22.712Z","data":{"sub":"pending","accountId":"01a291f7-2438-7000-8000-ac595e42a11c"}}', 1797745222712, 1797745224783, 1, 'the endpoint answered 500');
INSERT INTO riscgate.jobs VALUES ('01a291f7-2b56-7000-8000-60a99e02ad0e', 'event', '{"rule":{"endSessions":true,"signIn":"keep","flag":"high"},"block":null,"revokedToken":null,"webhooks":true,"alerts":false}', 1797745224534, 1797745224534, 0, NULL);
INSERT INTO riscgate.jobs VALUES ('01a291f7-2b92-7000-8001-cb2e58893620', 'webhook', '{"type":"account.created","timestamp":"2026-12-20T05:40:24.594Z","data":{"sub":"newcomer","accountId":"01a291f7-2b92-7000-8000-e55583fdb1a8"}}', 1797745224594, 1797745224594, 0, NULL);

INSERT INTO riscgate.nonces VALUES ('x7E5ES_z09qvOtxOSyO5h9nn00WqG1qq7JCJmPOqv3Y', 1797745824701, false);

INSERT INTO riscgate.riscgate_migrations VALUES (1797733988267);
INSERT INTO riscgate.riscgate_migrations VALUES (1797733989350);

INSERT INTO riscgate.search_terms VALUES ('admin', '01a291f7-1d78-7000-8000-2f874e444ce9');
INSERT INTO riscgate.search_terms VALUES ('admin@example.com', '01a291f7-1d78-7000-8000-2f874e444ce9');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a291f7-1d78-7000-8000-2f874e444ce9');
INSERT INTO riscgate.search_terms VALUES ('example user 例', '01a291f7-1e3e-7000-8000-af7581637b21');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a291f7-1e3e-7000-8000-af7581637b21');
INSERT INTO riscgate.search_terms VALUES ('user', '01a291f7-1e3e-7000-8000-af7581637b21');
INSERT INTO riscgate.search_terms VALUES ('user 例', '01a291f7-1e3e-7000-8000-af7581637b21');
INSERT INTO riscgate.search_terms VALUES ('user@example.com', '01a291f7-1e3e-7000-8000-af7581637b21');
INSERT INTO riscgate.search_terms VALUES ('例', '01a291f7-1e3e-7000-8000-af7581637b21');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a291f7-1ec1-7000-8000-57f801bac748');
INSERT INTO riscgate.search_terms VALUES ('hijacked', '01a291f7-1ec1-7000-8000-57f801bac748');
INSERT INTO riscgate.search_terms VALUES ('hijacked@example.com', '01a291f7-1ec1-7000-8000-57f801bac748');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a291f7-1ed6-7000-8000-a0527fead6e6');
INSERT INTO riscgate.search_terms VALUES ('revoked', '01a291f7-1ed6-7000-8000-a0527fead6e6');
INSERT INTO riscgate.search_terms VALUES ('revoked@example.com', '01a291f7-1ed6-7000-8000-a0527fead6e6');
INSERT INTO riscgate.search_terms VALUES ('blocked', '01a291f7-1eec-7000-8000-de149d19b4b6');
INSERT INTO riscgate.search_terms VALUES ('blocked@example.com', '01a291f7-1eec-7000-8000-de149d19b4b6');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a291f7-1eec-7000-8000-de149d19b4b6');
INSERT INTO riscgate.search_terms VALUES ('disabled', '01a291f7-1f12-7000-8000-aa58cbfc7719');
INSERT INTO riscgate.search_terms VALUES ('disabled@example.com', '01a291f7-1f12-7000-8000-aa58cbfc7719');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a291f7-1f12-7000-8000-aa58cbfc7719');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a291f7-1f7b-7000-8000-7bb05be9a715');
INSERT INTO riscgate.search_terms VALUES ('reviewed', '01a291f7-1f7b-7000-8000-7bb05be9a715');
INSERT INTO riscgate.search_terms VALUES ('reviewed@example.com', '01a291f7-1f7b-7000-8000-7bb05be9a715');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a291f7-2438-7000-8000-ac595e42a11c');
INSERT INTO riscgate.search_terms VALUES ('pending', '01a291f7-2438-7000-8000-ac595e42a11c');
INSERT INTO riscgate.search_terms VALUES ('pending@example.com', '01a291f7-2438-7000-8000-ac595e42a11c');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a291f7-2b92-7000-8000-e55583fdb1a8');
INSERT INTO riscgate.search_terms VALUES ('newcomer', '01a291f7-2b92-7000-8000-e55583fdb1a8');
INSERT INTO riscgate.search_terms VALUES ('newcomer@example.com', '01a291f7-2b92-7000-8000-e55583fdb1a8');

INSERT INTO riscgate.sessions VALUES ('8jt9DZnvLKoecwpVV6LGYDZ5GTF6I-JtM-66PLzSUIg', '01a291f7-1d78-7000-8003-1c51cbc9a644', '01a291f7-1d78-7000-8000-2f874e444ce9', 1797745220000, 1797745220984, 1797745220984, 2113105220984, 2113105220984, NULL, NULL, NULL, '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('0ky2ldraud1LSQ_Bi-JJE2hhTZkWtlolw3uIZnUucek', '01a291f7-1e3e-7000-8002-1f78e7ef72d4', '01a291f7-1e3e-7000-8000-af7581637b21', 1797745221000, 1797745221182, 1797745221182, 2113105221182, 2113105221182, NULL, NULL, NULL, '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('vF7Fxx53vemR5KfUv-SfHM5GfukuLqKqYzJhoQTJsAk', '01a291f7-1f7b-7000-8002-cab4950a79df', '01a291f7-1f7b-7000-8000-7bb05be9a715', 1797745221000, 1797745221499, 1797745221499, 2113105221499, 2113105221499, NULL, NULL, NULL, '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('YO4wmwbL_nEBBHzsvIzVLqJJYf0V167OoiijC1imG7k', '01a291f7-1ea3-7000-8000-d833b0ca2780', '01a291f7-1e3e-7000-8000-af7581637b21', 1797745221000, 1797745221283, 1797745221283, 2113105221283, 2113105221283, 1797745221523, 'signed_out', NULL, '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('kNg0SQDM7mowPm4s2-FGKwg1JMpI0MiCZl810szMLIw', '01a291f7-1ec1-7000-8002-bfb9d82b4c7e', '01a291f7-1ec1-7000-8000-57f801bac748', 1797745221000, 1797745221313, 1797745221313, 2113105221313, 2113105221313, 1797745221604, 'security_event', 'account-disabled:hijacking', '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('3r_3WFfhLsoCM0tkfdpElogouFvrTwa7wDhLJ4zjTG0', '01a291f7-1f12-7000-8002-14f7ab5246ed', '01a291f7-1f12-7000-8000-aa58cbfc7719', 1797745221000, 1797745221394, 1797745221394, 2113105221394, 2113105221394, 1797745221719, 'security_event', 'account-disabled', '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('wC6OjtpEjEp3Tq3VNGmrfy9FX-iTDTxYjBaqYwq95uQ', '01a291f7-1ed6-7000-8002-9458e04a36b6', '01a291f7-1ed6-7000-8000-a0527fead6e6', 1797745221000, 1797745221334, 1797745221334, 2113105221334, 2113105221334, 1797745222528, 'admin_revoked', NULL, '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('-TCNZOgnpqoXEp4OoKk4pB39SMkQqAF6qZnrjE2nBjY', '01a291f7-1eec-7000-8002-3de92196710f', '01a291f7-1eec-7000-8000-de149d19b4b6', 1797745221000, 1797745221356, 1797745221356, 2113105221356, 2113105221356, 1797745222556, 'admin_blocked', NULL, '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('06u_BC6e66le1HtjwHXvPv2nUOgRPeH59kKxLTW9yZY', '01a291f7-23de-7000-8000-ae3544d64b4a', '01a291f7-1ec1-7000-8000-57f801bac748', 1797745222000, 1797745222622, 1797745222622, 2113105222622, 2113105222622, NULL, NULL, NULL, '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('9ZRY8VDa3dGQu5TArChOzBsxdVlO3ExbTm37XqNlaxA', '01a291f7-2438-7000-8002-fad94576e2e5', '01a291f7-2438-7000-8000-ac595e42a11c', 1797745222000, 1797745222712, 1797745222712, 2113105222712, 2113105222712, NULL, NULL, NULL, '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('3Av_8Kgt1kD7L93ltwU16Z_gD_AmOnL58Z-6j5WM6qU', '01a291f7-2b92-7000-8002-84874613795c', '01a291f7-2b92-7000-8000-e55583fdb1a8', 1797745224000, 1797745224594, 1797745224594, 2113105224594, 2113105224594, NULL, NULL, NULL, '127.0.0.1', 'ExampleApp/1.0');

INSERT INTO riscgate.standings VALUES ('hijacked', 1797745221000, 0, 0, false, 0);
INSERT INTO riscgate.standings VALUES ('disabled', 1797745221000, 1797745221000, 0, false, 1797745221719);
INSERT INTO riscgate.standings VALUES ('stranger', 1797745221000, 1797745221000, 0, false, 1797745221745);
INSERT INTO riscgate.standings VALUES ('revoked', 1797745222528, 0, 0, false, 0);
INSERT INTO riscgate.standings VALUES ('blocked', 1797745222556, 0, 0, true, 1797745222556);
INSERT INTO riscgate.standings VALUES ('erased', 1797745222576, 0, 0, false, 0);
INSERT INTO riscgate.standings VALUES ('pending', 1797745224000, 0, 0, false, 0);

INSERT INTO riscgate.turns VALUES ('pruning', 1797745280663);

ALTER TABLE ONLY riscgate.accounts
    ADD CONSTRAINT accounts_pkey PRIMARY KEY (id);

ALTER TABLE ONLY riscgate.admins
    ADD CONSTRAINT admins_pkey PRIMARY KEY (email);

ALTER TABLE ONLY riscgate.audit
    ADD CONSTRAINT audit_pkey PRIMARY KEY (id);

ALTER TABLE ONLY riscgate.event_counts
    ADD CONSTRAINT event_counts_day_type_shard_pk PRIMARY KEY (day, type, shard);

ALTER TABLE ONLY riscgate.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (id);

ALTER TABLE ONLY riscgate.flags
    ADD CONSTRAINT flags_pkey PRIMARY KEY (id);

ALTER TABLE ONLY riscgate.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (id);

ALTER TABLE ONLY riscgate.nonces
    ADD CONSTRAINT nonces_pkey PRIMARY KEY (hash);

ALTER TABLE ONLY riscgate.riscgate_migrations
    ADD CONSTRAINT riscgate_migrations_pkey PRIMARY KEY (stamp);

ALTER TABLE ONLY riscgate.search_terms
    ADD CONSTRAINT search_terms_term_account_id_pk PRIMARY KEY (term, account_id);

ALTER TABLE ONLY riscgate.sessions
    ADD CONSTRAINT sessions_pkey PRIMARY KEY (token_hash);

ALTER TABLE ONLY riscgate.standings
    ADD CONSTRAINT standings_pkey PRIMARY KEY (sub);

ALTER TABLE ONLY riscgate.streams
    ADD CONSTRAINT streams_pkey PRIMARY KEY (name);

ALTER TABLE ONLY riscgate.turns
    ADD CONSTRAINT turns_pkey PRIMARY KEY (name);

CREATE UNIQUE INDEX accounts_by_sub ON riscgate.accounts USING btree (sub);

CREATE INDEX audit_by_account ON riscgate.audit USING btree (account_id, id);

CREATE INDEX audit_by_action ON riscgate.audit USING btree (action, id);

CREATE INDEX audit_by_actor ON riscgate.audit USING btree (actor, id);

CREATE INDEX audit_by_sub ON riscgate.audit USING btree (sub, id);

CREATE UNIQUE INDEX events_by_repeat_key ON riscgate.events USING btree (repeat_key);

CREATE INDEX events_by_status ON riscgate.events USING btree (status, id);

CREATE INDEX events_by_sub ON riscgate.events USING btree (sub, id);

CREATE INDEX events_by_type ON riscgate.events USING btree (type, id);

CREATE INDEX flags_by_account ON riscgate.flags USING btree (account_id, status);

CREATE INDEX flags_by_status ON riscgate.flags USING btree (status, id);

CREATE INDEX flags_by_urgency ON riscgate.flags USING btree (status, rank, id);

CREATE UNIQUE INDEX flags_one_open ON riscgate.flags USING btree (account_id) WHERE (resolved_at IS NULL);

CREATE INDEX jobs_due ON riscgate.jobs USING btree (kind, run_at, id);

CREATE INDEX jobs_troubled ON riscgate.jobs USING btree (kind, id) WHERE (failures > 0);

CREATE INDEX nonces_by_expiry ON riscgate.nonces USING btree (expires_at);

CREATE INDEX sessions_by_expiry ON riscgate.sessions USING btree (idle_until);

CREATE INDEX sessions_ended ON riscgate.sessions USING btree (account_id, id) WHERE (ended_at IS NOT NULL);

CREATE INDEX sessions_open ON riscgate.sessions USING btree (account_id, id) WHERE (ended_at IS NULL);

CREATE TRIGGER audit_append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON riscgate.audit FOR EACH STATEMENT EXECUTE FUNCTION riscgate.refuse_audit_change();
