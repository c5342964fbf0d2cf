SELECT pg_catalog.set_config('search_path', '', false);

CREATE SCHEMA riscgate;

CREATE FUNCTION riscgate.note_revoked_all() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN
	INSERT INTO riscgate.session_changes (sub) SELECT '' WHERE 'revoked all' IN (old.name, new.name);
	RETURN NULL;
END $$;

CREATE FUNCTION riscgate.note_session() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN
	INSERT INTO riscgate.session_changes (sub) SELECT sub FROM riscgate.accounts WHERE id = old.account_id;
	RETURN NULL;
END $$;

CREATE FUNCTION riscgate.note_sub() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN
	INSERT INTO riscgate.session_changes (sub) VALUES (coalesce(old.sub, new.sub));
	RETURN NULL;
END $$;

CREATE FUNCTION riscgate.refuse_audit_change() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE EXCEPTION 'the audit trail is append-only'; END $$;

CREATE FUNCTION riscgate.trim_changes() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN
	WITH gone AS (
		DELETE FROM riscgate.session_changes WHERE place IN (
			SELECT place FROM riscgate.session_changes WHERE place <= new.place - 10000 FOR UPDATE SKIP LOCKED
		) RETURNING xid
	)
	INSERT INTO riscgate.session_changes (trimmed)
	SELECT int8range(min(xid), max(xid), '[]') FROM gone HAVING count(*) > 0;
	RETURN NULL;
END $$;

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
    terms text NOT NULL COLLATE pg_catalog."C",
    by_address boolean DEFAULT false NOT NULL
);

CREATE TABLE riscgate.admins (
    email text NOT NULL COLLATE pg_catalog."C",
    sub text NOT NULL COLLATE pg_catalog."C"
);

CREATE TABLE riscgate.admissions (
    id text NOT NULL COLLATE pg_catalog."C",
    account_id text NOT NULL COLLATE pg_catalog."C",
    at bigint NOT NULL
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

CREATE TABLE riscgate.flag_terms (
    status text NOT NULL COLLATE pg_catalog."C",
    rank bigint NOT NULL,
    term text NOT NULL COLLATE pg_catalog."C",
    flag_id text NOT NULL COLLATE pg_catalog."C"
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

CREATE TABLE riscgate.marks (
    name text NOT NULL COLLATE pg_catalog."C",
    at bigint NOT NULL
);

CREATE TABLE riscgate.members (
    sub text NOT NULL COLLATE pg_catalog."C",
    customer text NOT NULL COLLATE pg_catalog."C",
    finding text COLLATE pg_catalog."C",
    found_at bigint NOT NULL
);

CREATE TABLE riscgate.nonces (
    hash text NOT NULL COLLATE pg_catalog."C",
    expires_at bigint NOT NULL,
    spent boolean NOT NULL
);

CREATE TABLE riscgate.polls (
    name text NOT NULL COLLATE pg_catalog."C",
    holder text COLLATE pg_catalog."C",
    lease_until bigint NOT NULL,
    first_at bigint NOT NULL,
    last_at bigint NOT NULL,
    good_at bigint,
    problem text COLLATE pg_catalog."C",
    detail text COLLATE pg_catalog."C"
);

CREATE TABLE riscgate.riscgate_migrations (
    stamp bigint NOT NULL
);

CREATE TABLE riscgate.search_terms (
    term text NOT NULL COLLATE pg_catalog."C",
    account_id text NOT NULL COLLATE pg_catalog."C"
);

CREATE TABLE riscgate.session_changes (
    place bigint NOT NULL,
    xid bigint DEFAULT txid_current() NOT NULL,
    sub text COLLATE pg_catalog."C",
    trimmed int8range
);

ALTER TABLE riscgate.session_changes ALTER COLUMN place ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME riscgate.session_changes_place_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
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
    block_moved_at bigint NOT NULL
);

CREATE TABLE riscgate.streams (
    name text NOT NULL COLLATE pg_catalog."C",
    problem text COLLATE pg_catalog."C",
    detail text NOT NULL COLLATE pg_catalog."C",
    found_at bigint NOT NULL
);

CREATE TABLE riscgate.turns (
    name text NOT NULL COLLATE pg_catalog."C",
    next_at bigint NOT NULL
);

INSERT INTO riscgate.accounts VALUES ('01a2a900-2a9b-7000-8000-02519191b693', 'early', 'early@example.com', true, NULL, NULL, NULL, NULL, NULL, NULL, 1798131690139, 1798131690213, 1798131690000, '
early
early@example.com
example.com', false);
INSERT INTO riscgate.accounts VALUES ('01a2a900-36a4-7000-8000-000ed82db725', 'guest', 'dotted.guest@gmail.com', true, NULL, NULL, NULL, NULL, NULL, NULL, 1798131693220, 1798131693270, 1798131693000, '
dotted.guest@gmail.com
gmail.com
guest
guest@gmail.com', true);
INSERT INTO riscgate.accounts VALUES ('01a2a900-3d05-7000-8000-007506d40bda', 'employee', 'employee@example.com', true, NULL, NULL, NULL, NULL, NULL, 'example.com', 1798131694853, 1798131694853, 1798131694000, '
employee
employee@example.com
example.com', false);
INSERT INTO riscgate.accounts VALUES ('01a2a900-3d64-7000-8000-015b17a27f6e', 'suspended', 'suspended@example.com', true, NULL, NULL, NULL, NULL, NULL, 'example.com', 1798131694948, 1798131694948, 1798131694000, '
example.com
suspended
suspended@example.com', false);
INSERT INTO riscgate.accounts VALUES ('01a2a900-58dc-7000-8000-030e089cbabe', 'admin', 'admin@example.com', true, NULL, NULL, NULL, NULL, NULL, 'example.com', 1798131701980, 1798131701980, 1798131701000, '
admin
admin@example.com
example.com', false);
INSERT INTO riscgate.accounts VALUES ('01a2a900-5939-7000-8000-00d4080a1630', 'gmail-admin', 'dotted.admin@gmail.com', true, NULL, NULL, NULL, NULL, NULL, NULL, 1798131702073, 1798131702073, 1798131702000, '
admin@gmail.com
dotted.admin@gmail.com
gmail-admin
gmail.com', false);
INSERT INTO riscgate.accounts VALUES ('01a2a900-594c-7000-8000-022a770c7cf9', 'user', 'user@example.com', true, 'Exämple Üser 例', 'Exämple', 'Üser', 'https://example.com/user.png', 'de', 'example.com', 1798131702092, 1798131702115, 1798131702000, '
example user 例
example.com
user
user 例
user@example.com
例', false);
INSERT INTO riscgate.accounts VALUES ('01a2a900-5b00-7000-8000-01d56dd49ff3', 'reviewed', 'reviewed@example.com', true, NULL, NULL, NULL, NULL, NULL, NULL, 1798131702528, 1798131702528, 1798131702000, '
example.com
reviewed
reviewed@example.com', false);
INSERT INTO riscgate.accounts VALUES ('01a2a900-5b57-7000-8000-003144f7e14c', 'stamped', 'stamped@example.com', true, NULL, NULL, NULL, NULL, NULL, NULL, 1798131702615, 1798131702615, 1798131702000, '
example.com
stamped
stamped@example.com', false);
INSERT INTO riscgate.accounts VALUES ('01a2a900-5bf8-7000-8000-03699d3c696f', 'ahead', 'ahead@example.com', true, NULL, NULL, NULL, NULL, NULL, NULL, 1798131702776, 1798131702776, 1798131942000, '
ahead
ahead@example.com
example.com', false);
INSERT INTO riscgate.accounts VALUES ('01a2a900-598f-7000-8000-00a1235faf38', 'revoked', 'revoked@example.com', true, NULL, NULL, NULL, NULL, NULL, NULL, 1798131702159, 1798131702855, 1798131702000, '
example.com
revoked
revoked@example.com', false);
INSERT INTO riscgate.accounts VALUES ('01a2a900-59c1-7000-8000-00b781390fcb', 'blocked', 'blocked@example.com', true, NULL, NULL, NULL, NULL, NULL, NULL, 1798131702209, 1798131702875, 1798131702000, '
blocked
blocked@example.com
example.com', false);
INSERT INTO riscgate.accounts VALUES ('01a2a900-5a22-7000-8000-030e39d9985a', 'disabled', 'disabled@example.com', true, NULL, NULL, NULL, NULL, NULL, NULL, 1798131702306, 1798131702890, 1798131702000, '
disabled
disabled@example.com
example.com', false);
INSERT INTO riscgate.accounts VALUES ('01a2a900-597a-7000-8000-01e11ab3c187', 'hijacked', 'hijacked@example.com', true, NULL, NULL, NULL, NULL, NULL, NULL, 1798131702138, 1798131703862, 1798131703000, '
example.com
hijacked
hijacked@example.com', false);
INSERT INTO riscgate.accounts VALUES ('01a2a900-606c-7000-8000-0142361bb3ca', 'pending', 'pending@example.com', true, NULL, NULL, NULL, NULL, NULL, NULL, 1798131703916, 1798131703916, 1798131703000, '
example.com
pending
pending@example.com', false);
INSERT INTO riscgate.accounts VALUES ('01a2a900-6de4-7000-8000-03b1304b2b5a', 'newcomer', 'newcomer@example.com', true, NULL, NULL, NULL, NULL, NULL, NULL, 1798131707364, 1798131707427, 1798131707000, '
example.com
newcomer
newcomer@example.com', false);

INSERT INTO riscgate.admins VALUES ('admin@example.com', 'admin');
INSERT INTO riscgate.admins VALUES ('dotted.admin@gmail.com', 'gmail-admin');

INSERT INTO riscgate.admissions VALUES ('01a2a900-2ae5-7000-8000-01442feadf46', '01a2a900-2a9b-7000-8000-02519191b693', 1798131690213);
INSERT INTO riscgate.admissions VALUES ('01a2a900-36d6-7000-8000-006fba9bf7d1', '01a2a900-36a4-7000-8000-000ed82db725', 1798131693270);
INSERT INTO riscgate.admissions VALUES ('01a2a900-5b57-7000-8000-081ceafaab78', '01a2a900-5b57-7000-8000-003144f7e14c', 1798131702615);
INSERT INTO riscgate.admissions VALUES ('01a2a900-5bf8-7000-8000-0a30c27f8d3f', '01a2a900-5bf8-7000-8000-03699d3c696f', 1798131702776);
INSERT INTO riscgate.admissions VALUES ('01a2a900-5c2c-7000-8000-0336e5caa92c', '01a2a900-597a-7000-8000-01e11ab3c187', 1798131702828);
INSERT INTO riscgate.admissions VALUES ('01a2a900-5c47-7000-8000-02c16f21a305', '01a2a900-598f-7000-8000-00a1235faf38', 1798131702855);
INSERT INTO riscgate.admissions VALUES ('01a2a900-5c5b-7000-8000-00af5041e4ec', '01a2a900-59c1-7000-8000-00b781390fcb', 1798131702875);
INSERT INTO riscgate.admissions VALUES ('01a2a900-5c6a-7000-8000-030e8cb2a05e', '01a2a900-5a22-7000-8000-030e39d9985a', 1798131702890);
INSERT INTO riscgate.admissions VALUES ('01a2a900-6036-7000-8000-01e01469c4e0', '01a2a900-597a-7000-8000-01e11ab3c187', 1798131703862);
INSERT INTO riscgate.admissions VALUES ('01a2a900-6e23-7000-8000-009d39037bb0', '01a2a900-6de4-7000-8000-03b1304b2b5a', 1798131707427);

INSERT INTO riscgate.audit VALUES ('01a2a900-2ea3-7000-8000-01ae898ec22f', 1798131691171, 'cli', 'sessions.revoked_all', NULL, NULL, NULL, 'ended every session, and refused ID tokens issued up to 2026-12-24T17:01:31.171Z', 'Removed a client ID');
INSERT INTO riscgate.audit VALUES ('01a2a900-3df2-7000-8000-0348ea962dea', 1798131695090, 'google', 'event.applied', '01a2a900-3d64-7000-8000-015b17a27f6e', 'suspended', '01a2a900-3daf-7000-8000-012bb62b76ea', 'workspace:suspended: ended 1 session', NULL);
INSERT INTO riscgate.audit VALUES ('01a2a900-58dc-7000-8000-0b3cf65d1bf1', 1798131701980, 'admin@example.com', 'admin.bound', '01a2a900-58dc-7000-8000-030e089cbabe', 'admin', NULL, 'bound the admin email admin@example.com to this account', NULL);
INSERT INTO riscgate.audit VALUES ('01a2a900-5939-7000-8000-083dd285ccca', 1798131702073, 'dotted.admin@gmail.com', 'admin.bound', '01a2a900-5939-7000-8000-00d4080a1630', 'gmail-admin', NULL, 'bound the admin email dotted.admin@gmail.com to this account', NULL);
INSERT INTO riscgate.audit VALUES ('01a2a900-5d20-7000-8000-0b5f8f151748', 1798131703072, 'google', 'event.applied', '01a2a900-597a-7000-8000-01e11ab3c187', 'hijacked', '01a2a900-5ce7-7000-8000-00da4e001d56', 'account-disabled:hijacking: ended 1 session, opened a high flag', NULL);
INSERT INTO riscgate.audit VALUES ('01a2a900-5d80-7000-8000-0a714bc32897', 1798131703168, 'google', 'event.applied', '01a2a900-5a22-7000-8000-030e39d9985a', 'disabled', '01a2a900-5d47-7000-8000-02cb07deec44', 'account-disabled: ended 1 session, blocked sign-in, opened a medium flag', NULL);
INSERT INTO riscgate.audit VALUES ('01a2a900-5e46-7000-8000-00ba0c976888', 1798131703366, 'google', 'event.applied', NULL, 'stranger', '01a2a900-5d96-7000-8000-0299dc23a8c2', 'account-disabled: ended 0 sessions, blocked sign-in', NULL);
INSERT INTO riscgate.audit VALUES ('01a2a900-5e46-7000-8000-1070236e018e', 1798131703366, 'google', 'event.applied', '01a2a900-5b00-7000-8000-01d56dd49ff3', 'reviewed', '01a2a900-5dc5-7000-8000-015619f5100e', 'account-disabled:bulk-account: opened a medium flag', NULL);
INSERT INTO riscgate.audit VALUES ('01a2a900-5f46-7000-8000-013d8ddc4987', 1798131703622, 'admin@example.com', 'flag.resolved', '01a2a900-5b00-7000-8000-01d56dd49ff3', 'reviewed', '01a2a900-5e46-7000-8000-05e387cfb218', 'resolved a medium flag with 1 event', 'It’s a "real" shop.
No action.');
INSERT INTO riscgate.audit VALUES ('01a2a900-5f98-7000-8000-0753b5279fce', 1798131703704, 'admin@example.com', 'account.sessions_revoked', '01a2a900-598f-7000-8000-00a1235faf38', 'revoked', NULL, 'ended 1 session', 'Lost laptop');
INSERT INTO riscgate.audit VALUES ('01a2a900-5fcb-7000-8000-0bbfe3d66c99', 1798131703755, 'admin@example.com', 'account.blocked', '01a2a900-59c1-7000-8000-00b781390fcb', 'blocked', NULL, 'blocked sign-in, ended 1 session', 'Didn''t stop spamming');
INSERT INTO riscgate.audit VALUES ('01a2a900-5fdf-7000-8000-098926b1bff3', 1798131703775, 'api-token', 'account.erased', '01a2a900-5aa9-7000-8000-02e4deae13e0', 'erased', NULL, 'erased the profile, sessions and flags, ended 1 session', 'Asked for erasure');

INSERT INTO riscgate.event_counts VALUES (1798070400000, 'workspace', 5, 1);
INSERT INTO riscgate.event_counts VALUES (1798070400000, 'account-disabled', 0, 1);
INSERT INTO riscgate.event_counts VALUES (1798070400000, 'account-disabled', 1, 1);
INSERT INTO riscgate.event_counts VALUES (1798070400000, 'account-disabled', 3, 1);
INSERT INTO riscgate.event_counts VALUES (1798070400000, 'verification', 4, 1);
INSERT INTO riscgate.event_counts VALUES (1798070400000, 'account-disabled', 2, 2);

INSERT INTO riscgate.events VALUES ('01a2a900-3daf-7000-8000-012bb62b76ea', 'w:-eOFIQ9OunUYUG0kBjuTopcGDgR4lD', 'admin SUSPEND_USER 2026-12-24T17:01:34.972Z -4100000000000000000 BjlPbN', 'workspace', 'urn:riscgate:workspace:suspended', 'suspended', 'SUSPEND_USER', 1798131694972, 1798131695023, 'workspace:suspended', 'applied', '{"sessionsEnded":1,"signIn":null,"flag":null}');
INSERT INTO riscgate.events VALUES ('01a2a900-5ce7-7000-8000-00da4e001d56', '10sjhMFvwtwZItbxl_FDf6', '6e18066b-9463-4b0f-b34f-5f6677a3814f', 'account-disabled', 'https://schemas.openid.net/secevent/risc/event-type/account-disabled', 'hijacked', 'hijacking', 1798131702000, 1798131703015, 'account-disabled:hijacking', 'applied', '{"sessionsEnded":1,"signIn":null,"flag":{"id":"01a2a900-5d20-7000-8000-05ad81a5d8ee","change":"opened","severity":"high"}}');
INSERT INTO riscgate.events VALUES ('01a2a900-5d47-7000-8000-02cb07deec44', 'BS1c97dQq8qcDZt7TFEifX', 'c95f5cee-3f09-42fc-8013-8e9610174a9c', 'account-disabled', 'https://schemas.openid.net/secevent/risc/event-type/account-disabled', 'disabled', NULL, 1798131703000, 1798131703111, 'account-disabled', 'applied', '{"sessionsEnded":1,"signIn":"blocked","flag":{"id":"01a2a900-5d80-7000-8000-07bafa53e717","change":"opened","severity":"medium"}}');
INSERT INTO riscgate.events VALUES ('01a2a900-5de2-7000-8000-01f6fc3506d0', 'laJR5Vl7vBwaho74nO5Tyi', '8dd4717d-1a59-4b25-a073-2d4253f28411', 'verification', 'https://schemas.openid.net/secevent/risc/event-type/verification', NULL, 'recorded', 1798131703000, 1798131703266, 'verification', 'applied', 'null');
INSERT INTO riscgate.events VALUES ('01a2a900-5d96-7000-8000-0299dc23a8c2', 'lk9_1qnnCphT2avGQINssv', '53e328b7-2e62-4f4b-bce4-bbacb56d4eb1', 'account-disabled', 'https://schemas.openid.net/secevent/risc/event-type/account-disabled', 'stranger', NULL, 1798131703000, 1798131703190, 'account-disabled', 'applied', '{"sessionsEnded":0,"signIn":"blocked","flag":null}');
INSERT INTO riscgate.events VALUES ('01a2a900-5dc5-7000-8000-015619f5100e', 'hsT9xc72XqHi_yVUv3CHdc', 'e8f354dd-3d26-44f9-9cdb-ca3fcb31cd14', 'account-disabled', 'https://schemas.openid.net/secevent/risc/event-type/account-disabled', 'reviewed', 'bulk-account', 1798131703000, 1798131703237, 'account-disabled:bulk-account', 'applied', '{"sessionsEnded":null,"signIn":null,"flag":{"id":"01a2a900-5e46-7000-8000-05e387cfb218","change":"opened","severity":"medium"}}');
INSERT INTO riscgate.events VALUES ('01a2a900-6d9b-7000-8000-033cb073b6b6', 'Eq2sVKxvcUAQk5G2cLPLzV', 'pending', 'account-disabled', 'https://schemas.openid.net/secevent/risc/event-type/account-disabled', 'pending', 'hijacking', 1798131707000, 1798131707291, 'account-disabled:hijacking', 'pending', 'null');

INSERT INTO riscgate.flag_terms VALUES ('open', 0, 'example.com', '01a2a900-5d20-7000-8000-05ad81a5d8ee');
INSERT INTO riscgate.flag_terms VALUES ('open', 0, 'hijacked', '01a2a900-5d20-7000-8000-05ad81a5d8ee');
INSERT INTO riscgate.flag_terms VALUES ('open', 0, 'hijacked@example.com', '01a2a900-5d20-7000-8000-05ad81a5d8ee');
INSERT INTO riscgate.flag_terms VALUES ('open', 1, 'disabled', '01a2a900-5d80-7000-8000-07bafa53e717');
INSERT INTO riscgate.flag_terms VALUES ('open', 1, 'disabled@example.com', '01a2a900-5d80-7000-8000-07bafa53e717');
INSERT INTO riscgate.flag_terms VALUES ('open', 1, 'example.com', '01a2a900-5d80-7000-8000-07bafa53e717');
INSERT INTO riscgate.flag_terms VALUES ('resolved', 1, 'example.com', '01a2a900-5e46-7000-8000-05e387cfb218');
INSERT INTO riscgate.flag_terms VALUES ('resolved', 1, 'reviewed', '01a2a900-5e46-7000-8000-05e387cfb218');
INSERT INTO riscgate.flag_terms VALUES ('resolved', 1, 'reviewed@example.com', '01a2a900-5e46-7000-8000-05e387cfb218');

INSERT INTO riscgate.flags VALUES ('01a2a900-5d20-7000-8000-05ad81a5d8ee', '01a2a900-597a-7000-8000-01e11ab3c187', 'open', 0, 'account-disabled:hijacking', 1, 1798131703072, 1798131703072, NULL, NULL);
INSERT INTO riscgate.flags VALUES ('01a2a900-5d80-7000-8000-07bafa53e717', '01a2a900-5a22-7000-8000-030e39d9985a', 'open', 1, 'account-disabled', 1, 1798131703168, 1798131703168, NULL, NULL);
INSERT INTO riscgate.flags VALUES ('01a2a900-5e46-7000-8000-05e387cfb218', '01a2a900-5b00-7000-8000-01d56dd49ff3', 'resolved', 1, 'account-disabled:bulk-account', 1, 1798131703366, 1798131703366, 1798131703622, 'admin@example.com');

INSERT INTO riscgate.jobs VALUES ('01a2a900-606c-7000-8000-055c19d19f5b', 'webhook', '{"type":"account.created","timestamp":"2026-12-24T17:01:43.916Z","data":{"sub":"pending","accountId":"01a2a900-606c-7000-8000-0142361bb3ca"}}', 1798131703916, 1798131706011, 1, 'the endpoint answered 500');
INSERT INTO riscgate.jobs VALUES ('01a2a900-6d9b-7000-8000-033cb073b6b6', 'event', '{"rule":{"endSessions":true,"signIn":"keep","flag":"high"},"block":null,"revokedToken":null,"webhooks":true,"alerts":false,"flagUnknownSubs":false}', 1798131707291, 1798131707291, 0, NULL);
INSERT INTO riscgate.jobs VALUES ('01a2a900-6de4-7000-8000-0447313da417', 'webhook', '{"type":"account.created","timestamp":"2026-12-24T17:01:47.364Z","data":{"sub":"newcomer","accountId":"01a2a900-6de4-7000-8000-03b1304b2b5a"}}', 1798131707364, 1798131707364, 0, NULL);

INSERT INTO riscgate.marks VALUES ('revoked all', 1798131691171);
INSERT INTO riscgate.marks VALUES ('newest token', 1798131942000);

INSERT INTO riscgate.members VALUES ('suspended', 'C01simul8', 'workspace:suspended', 1798131694972);
INSERT INTO riscgate.members VALUES ('employee', 'C01simul8', NULL, 0);

INSERT INTO riscgate.nonces VALUES ('0kITvg2UOJyolZVH0rYVUHY7kkOu8JaImb4R7Z_4qk8', 1798132307442, false);

INSERT INTO riscgate.polls VALUES ('directory C01simul8', NULL, 1798131704906, 1798131694808, 1798131699906, 1798131699906, NULL, NULL);
INSERT INTO riscgate.polls VALUES ('reports C01simul8', 'd7d420a7-e777-48a7-ac0f-e28fa32c7c7b', 1798131700008, 1798131694810, 1798131698891, 1798131697867, NULL, NULL);

INSERT INTO riscgate.riscgate_migrations VALUES (1797733988267);
INSERT INTO riscgate.riscgate_migrations VALUES (1797733989350);
INSERT INTO riscgate.riscgate_migrations VALUES (1797747721103);
INSERT INTO riscgate.riscgate_migrations VALUES (1797748832527);
INSERT INTO riscgate.riscgate_migrations VALUES (1797749393962);
INSERT INTO riscgate.riscgate_migrations VALUES (1797749980616);
INSERT INTO riscgate.riscgate_migrations VALUES (1797832752954);

INSERT INTO riscgate.search_terms VALUES ('early', '01a2a900-2a9b-7000-8000-02519191b693');
INSERT INTO riscgate.search_terms VALUES ('early@example.com', '01a2a900-2a9b-7000-8000-02519191b693');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a2a900-2a9b-7000-8000-02519191b693');
INSERT INTO riscgate.search_terms VALUES ('dotted.guest@gmail.com', '01a2a900-36a4-7000-8000-000ed82db725');
INSERT INTO riscgate.search_terms VALUES ('gmail.com', '01a2a900-36a4-7000-8000-000ed82db725');
INSERT INTO riscgate.search_terms VALUES ('guest', '01a2a900-36a4-7000-8000-000ed82db725');
INSERT INTO riscgate.search_terms VALUES ('guest@gmail.com', '01a2a900-36a4-7000-8000-000ed82db725');
INSERT INTO riscgate.search_terms VALUES ('employee', '01a2a900-3d05-7000-8000-007506d40bda');
INSERT INTO riscgate.search_terms VALUES ('employee@example.com', '01a2a900-3d05-7000-8000-007506d40bda');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a2a900-3d05-7000-8000-007506d40bda');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a2a900-3d64-7000-8000-015b17a27f6e');
INSERT INTO riscgate.search_terms VALUES ('suspended', '01a2a900-3d64-7000-8000-015b17a27f6e');
INSERT INTO riscgate.search_terms VALUES ('suspended@example.com', '01a2a900-3d64-7000-8000-015b17a27f6e');
INSERT INTO riscgate.search_terms VALUES ('admin', '01a2a900-58dc-7000-8000-030e089cbabe');
INSERT INTO riscgate.search_terms VALUES ('admin@example.com', '01a2a900-58dc-7000-8000-030e089cbabe');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a2a900-58dc-7000-8000-030e089cbabe');
INSERT INTO riscgate.search_terms VALUES ('admin@gmail.com', '01a2a900-5939-7000-8000-00d4080a1630');
INSERT INTO riscgate.search_terms VALUES ('dotted.admin@gmail.com', '01a2a900-5939-7000-8000-00d4080a1630');
INSERT INTO riscgate.search_terms VALUES ('gmail-admin', '01a2a900-5939-7000-8000-00d4080a1630');
INSERT INTO riscgate.search_terms VALUES ('gmail.com', '01a2a900-5939-7000-8000-00d4080a1630');
INSERT INTO riscgate.search_terms VALUES ('example user 例', '01a2a900-594c-7000-8000-022a770c7cf9');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a2a900-594c-7000-8000-022a770c7cf9');
INSERT INTO riscgate.search_terms VALUES ('user', '01a2a900-594c-7000-8000-022a770c7cf9');
INSERT INTO riscgate.search_terms VALUES ('user 例', '01a2a900-594c-7000-8000-022a770c7cf9');
INSERT INTO riscgate.search_terms VALUES ('user@example.com', '01a2a900-594c-7000-8000-022a770c7cf9');
INSERT INTO riscgate.search_terms VALUES ('例', '01a2a900-594c-7000-8000-022a770c7cf9');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a2a900-597a-7000-8000-01e11ab3c187');
INSERT INTO riscgate.search_terms VALUES ('hijacked', '01a2a900-597a-7000-8000-01e11ab3c187');
INSERT INTO riscgate.search_terms VALUES ('hijacked@example.com', '01a2a900-597a-7000-8000-01e11ab3c187');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a2a900-598f-7000-8000-00a1235faf38');
INSERT INTO riscgate.search_terms VALUES ('revoked', '01a2a900-598f-7000-8000-00a1235faf38');
INSERT INTO riscgate.search_terms VALUES ('revoked@example.com', '01a2a900-598f-7000-8000-00a1235faf38');
INSERT INTO riscgate.search_terms VALUES ('blocked', '01a2a900-59c1-7000-8000-00b781390fcb');
INSERT INTO riscgate.search_terms VALUES ('blocked@example.com', '01a2a900-59c1-7000-8000-00b781390fcb');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a2a900-59c1-7000-8000-00b781390fcb');
INSERT INTO riscgate.search_terms VALUES ('disabled', '01a2a900-5a22-7000-8000-030e39d9985a');
INSERT INTO riscgate.search_terms VALUES ('disabled@example.com', '01a2a900-5a22-7000-8000-030e39d9985a');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a2a900-5a22-7000-8000-030e39d9985a');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a2a900-5b00-7000-8000-01d56dd49ff3');
INSERT INTO riscgate.search_terms VALUES ('reviewed', '01a2a900-5b00-7000-8000-01d56dd49ff3');
INSERT INTO riscgate.search_terms VALUES ('reviewed@example.com', '01a2a900-5b00-7000-8000-01d56dd49ff3');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a2a900-5b57-7000-8000-003144f7e14c');
INSERT INTO riscgate.search_terms VALUES ('stamped', '01a2a900-5b57-7000-8000-003144f7e14c');
INSERT INTO riscgate.search_terms VALUES ('stamped@example.com', '01a2a900-5b57-7000-8000-003144f7e14c');
INSERT INTO riscgate.search_terms VALUES ('ahead', '01a2a900-5bf8-7000-8000-03699d3c696f');
INSERT INTO riscgate.search_terms VALUES ('ahead@example.com', '01a2a900-5bf8-7000-8000-03699d3c696f');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a2a900-5bf8-7000-8000-03699d3c696f');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a2a900-606c-7000-8000-0142361bb3ca');
INSERT INTO riscgate.search_terms VALUES ('pending', '01a2a900-606c-7000-8000-0142361bb3ca');
INSERT INTO riscgate.search_terms VALUES ('pending@example.com', '01a2a900-606c-7000-8000-0142361bb3ca');
INSERT INTO riscgate.search_terms VALUES ('example.com', '01a2a900-6de4-7000-8000-03b1304b2b5a');
INSERT INTO riscgate.search_terms VALUES ('newcomer', '01a2a900-6de4-7000-8000-03b1304b2b5a');
INSERT INTO riscgate.search_terms VALUES ('newcomer@example.com', '01a2a900-6de4-7000-8000-03b1304b2b5a');

INSERT INTO riscgate.session_changes VALUES (1, 731, '', NULL);
INSERT INTO riscgate.session_changes VALUES (2, 747, 'suspended', NULL);
INSERT INTO riscgate.session_changes VALUES (3, 753, 'suspended', NULL);
INSERT INTO riscgate.session_changes VALUES (4, 807, 'user', NULL);
INSERT INTO riscgate.session_changes VALUES (5, 808, 'hijacked', NULL);
INSERT INTO riscgate.session_changes VALUES (6, 809, 'hijacked', NULL);
INSERT INTO riscgate.session_changes VALUES (7, 810, 'disabled', NULL);
INSERT INTO riscgate.session_changes VALUES (8, 811, 'disabled', NULL);
INSERT INTO riscgate.session_changes VALUES (9, 812, 'stranger', NULL);
INSERT INTO riscgate.session_changes VALUES (10, 835, 'revoked', NULL);
INSERT INTO riscgate.session_changes VALUES (11, 835, 'revoked', NULL);
INSERT INTO riscgate.session_changes VALUES (12, 838, 'blocked', NULL);
INSERT INTO riscgate.session_changes VALUES (13, 838, 'blocked', NULL);
INSERT INTO riscgate.session_changes VALUES (14, 838, 'blocked', NULL);
INSERT INTO riscgate.session_changes VALUES (15, 839, 'erased', NULL);
INSERT INTO riscgate.session_changes VALUES (16, 839, 'erased', NULL);
INSERT INTO riscgate.session_changes VALUES (17, 839, 'erased', NULL);
INSERT INTO riscgate.session_changes VALUES (18, 853, 'pending', NULL);

INSERT INTO riscgate.sessions VALUES ('S1XtIcE2Jqsb3RBZwozQ6OR7tKGBGUGeus-xdHvaZFw', '01a2a900-2a9b-7000-8000-0ae3f5066d2d', '01a2a900-2a9b-7000-8000-02519191b693', 1798131690000, 1798131690139, 1798131690139, 2113491690139, 2113491690139, NULL, NULL, NULL, '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('aWUzFj0HYH8BkPuphUjMg7vdmwedy9cA3WcbITSb1S4', '01a2a900-36a4-7000-8000-0a1f5a103da3', '01a2a900-36a4-7000-8000-000ed82db725', 1798131693000, 1798131693220, 1798131693220, 2113491693220, 2113491693220, NULL, NULL, NULL, '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('ny6NZPPP-_kJ7J0A_fU5ro4mpmlaIbl8zNAHdKKb1yU', '01a2a900-3d05-7000-8000-0adef5488fe7', '01a2a900-3d05-7000-8000-007506d40bda', 1798131694000, 1798131694853, 1798131694853, 2113491694853, 2113491694853, NULL, NULL, NULL, '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('vd4PjI56g-D00fMStR7O2EFi2v_5zXjtraiIrFSS5Ss', '01a2a900-3d64-7000-8000-0bf8b357b397', '01a2a900-3d64-7000-8000-015b17a27f6e', 1798131694000, 1798131694948, 1798131694948, 2113491694948, 2113491694948, 1798131695023, 'security_event', 'workspace:suspended', '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('LsZh5P0hfbZbf6jKKMtfafBcL1lFUnJeXf37xmxx86Q', '01a2a900-58dc-7000-8000-0e9142f1734f', '01a2a900-58dc-7000-8000-030e089cbabe', 1798131701000, 1798131701980, 1798131701980, 2113491701980, 2113491701980, NULL, NULL, NULL, '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('Cn3vsjTxrAWoQck41RWh-ztt_5L45VHJQQw21uYh85s', '01a2a900-5939-7000-8000-0c53d3a0dc12', '01a2a900-5939-7000-8000-00d4080a1630', 1798131702000, 1798131702073, 1798131702073, 2113491702073, 2113491702073, NULL, NULL, NULL, '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('JVm7sRrNFivcaLVhlazXxd1OTlGS-G_AFZWUGGdhmbE', '01a2a900-594c-7000-8000-08b032ac4a49', '01a2a900-594c-7000-8000-022a770c7cf9', 1798131702000, 1798131702092, 1798131702092, 2113491702092, 2113491702092, NULL, NULL, NULL, '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('WuN4j08nCTRxyUTPMmQfyLZUuER9iowJa5gjjAiGryw', '01a2a900-5b00-7000-8000-0a85eece8c68', '01a2a900-5b00-7000-8000-01d56dd49ff3', 1798131702000, 1798131702528, 1798131702528, 2113491702528, 2113491702528, NULL, NULL, NULL, '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('m-gBVumYWtYQ0-IWA4HavyEIQ3MgI83ZbB3QJ0dV9J0', '01a2a900-5963-7000-8000-028b95ba0d79', '01a2a900-594c-7000-8000-022a770c7cf9', 1798131702000, 1798131702115, 1798131702115, 2113491702115, 2113491702115, 1798131702954, 'signed_out', NULL, '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('AXR_86fmC1sAe1SY8qKm9q2V-K-3KNq9JVhJwmlndvQ', '01a2a900-597a-7000-8000-0820d5b51178', '01a2a900-597a-7000-8000-01e11ab3c187', 1798131702000, 1798131702138, 1798131702138, 2113491702138, 2113491702138, 1798131703015, 'security_event', 'account-disabled:hijacking', '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('s8UeJJ5qAQ6WygEYWglmtqOx8e__2-3O8ORnpz18yZ8', '01a2a900-5a22-7000-8000-0af73cf9b931', '01a2a900-5a22-7000-8000-030e39d9985a', 1798131702000, 1798131702306, 1798131702306, 2113491702306, 2113491702306, 1798131703111, 'security_event', 'account-disabled', '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('fJVw8l5N59vrTtk3wB-pJNbRBXQFMng9QfeS7_LPva0', '01a2a900-598f-7000-8000-0a7bd757a54d', '01a2a900-598f-7000-8000-00a1235faf38', 1798131702000, 1798131702159, 1798131702159, 2113491702159, 2113491702159, 1798131703704, 'admin_revoked', NULL, '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('QFXIZdYGBElnw-dKMyzJjYkHYR8YgL8P_bHtopLM_6w', '01a2a900-59c1-7000-8000-091ca155f758', '01a2a900-59c1-7000-8000-00b781390fcb', 1798131702000, 1798131702209, 1798131702209, 2113491702209, 2113491702209, 1798131703755, 'admin_blocked', NULL, '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('D6kyOy1Iwfk-15O10Un-5ARJpHvXldmvptqP_578XrU', '01a2a900-5ffe-7000-8000-01861eafe9bf', '01a2a900-597a-7000-8000-01e11ab3c187', 1798131703000, 1798131703806, 1798131703806, 2113491703806, 2113491703806, NULL, NULL, NULL, '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('Zj1ZrMVRTLcPXxg3RU8AiGlUNDWK4LZ5u4TtUvgHu9c', '01a2a900-606c-7000-8000-08cb60299aee', '01a2a900-606c-7000-8000-0142361bb3ca', 1798131703000, 1798131703916, 1798131703916, 2113491703916, 2113491703916, NULL, NULL, NULL, '127.0.0.1', 'ExampleApp/1.0');
INSERT INTO riscgate.sessions VALUES ('CVXoVQq2OiLl68TmQInhUUWTZTe1Q2Begbf3-ZHTUrI', '01a2a900-6de4-7000-8000-09ffcabb0a2e', '01a2a900-6de4-7000-8000-03b1304b2b5a', 1798131707000, 1798131707364, 1798131707364, 2113491707364, 2113491707364, NULL, NULL, NULL, '127.0.0.1', 'ExampleApp/1.0');

INSERT INTO riscgate.standings VALUES ('suspended', 1798131694972, 0, 0, false, 0);
INSERT INTO riscgate.standings VALUES ('hijacked', 1798131702000, 0, 0, false, 0);
INSERT INTO riscgate.standings VALUES ('disabled', 1798131703000, 1798131703000, 0, false, 1798131703111);
INSERT INTO riscgate.standings VALUES ('stranger', 1798131703000, 1798131703000, 0, false, 1798131703190);
INSERT INTO riscgate.standings VALUES ('revoked', 1798131703704, 0, 0, false, 0);
INSERT INTO riscgate.standings VALUES ('blocked', 1798131703755, 0, 0, true, 1798131703755);
INSERT INTO riscgate.standings VALUES ('erased', 1798131703775, 0, 0, false, 0);
INSERT INTO riscgate.standings VALUES ('pending', 1798131707000, 0, 0, false, 0);

INSERT INTO riscgate.streams VALUES ('google', 'unregistered', 'No stream is registered. Run `riscgate stream register`, then `riscgate stream verify`.', 1798131694860);

INSERT INTO riscgate.turns VALUES ('pruning', 1798131750054);
INSERT INTO riscgate.turns VALUES ('watching the stream', 1798131994759);

SELECT pg_catalog.setval('riscgate.session_changes_place_seq', 18, true);

ALTER TABLE ONLY riscgate.accounts
    ADD CONSTRAINT accounts_pkey PRIMARY KEY (id);

ALTER TABLE ONLY riscgate.admins
    ADD CONSTRAINT admins_pkey PRIMARY KEY (email);

ALTER TABLE ONLY riscgate.admissions
    ADD CONSTRAINT admissions_pkey PRIMARY KEY (id);

ALTER TABLE ONLY riscgate.audit
    ADD CONSTRAINT audit_pkey PRIMARY KEY (id);

ALTER TABLE ONLY riscgate.event_counts
    ADD CONSTRAINT event_counts_day_type_shard_pk PRIMARY KEY (day, type, shard);

ALTER TABLE ONLY riscgate.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (id);

ALTER TABLE ONLY riscgate.flag_terms
    ADD CONSTRAINT flag_terms_status_rank_term_flag_id_pk PRIMARY KEY (status, rank, term, flag_id);

ALTER TABLE ONLY riscgate.flags
    ADD CONSTRAINT flags_pkey PRIMARY KEY (id);

ALTER TABLE ONLY riscgate.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (id);

ALTER TABLE ONLY riscgate.marks
    ADD CONSTRAINT marks_pkey PRIMARY KEY (name);

ALTER TABLE ONLY riscgate.members
    ADD CONSTRAINT members_pkey PRIMARY KEY (sub);

ALTER TABLE ONLY riscgate.nonces
    ADD CONSTRAINT nonces_pkey PRIMARY KEY (hash);

ALTER TABLE ONLY riscgate.polls
    ADD CONSTRAINT polls_pkey PRIMARY KEY (name);

ALTER TABLE ONLY riscgate.riscgate_migrations
    ADD CONSTRAINT riscgate_migrations_pkey PRIMARY KEY (stamp);

ALTER TABLE ONLY riscgate.search_terms
    ADD CONSTRAINT search_terms_term_account_id_pk PRIMARY KEY (term, account_id);

ALTER TABLE ONLY riscgate.session_changes
    ADD CONSTRAINT session_changes_pkey PRIMARY KEY (place);

ALTER TABLE ONLY riscgate.sessions
    ADD CONSTRAINT sessions_pkey PRIMARY KEY (token_hash);

ALTER TABLE ONLY riscgate.standings
    ADD CONSTRAINT standings_pkey PRIMARY KEY (sub);

ALTER TABLE ONLY riscgate.streams
    ADD CONSTRAINT streams_pkey PRIMARY KEY (name);

ALTER TABLE ONLY riscgate.turns
    ADD CONSTRAINT turns_pkey PRIMARY KEY (name);

CREATE UNIQUE INDEX accounts_by_sub ON riscgate.accounts USING btree (sub);

CREATE INDEX admissions_by_account ON riscgate.admissions USING btree (account_id, id);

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

CREATE INDEX session_changes_by_xid ON riscgate.session_changes USING btree (xid);

CREATE INDEX sessions_by_expiry ON riscgate.sessions USING btree (idle_until);

CREATE INDEX sessions_ended ON riscgate.sessions USING btree (account_id, id) WHERE (ended_at IS NOT NULL);

CREATE INDEX sessions_open ON riscgate.sessions USING btree (account_id, id) WHERE (ended_at IS NULL);

CREATE TRIGGER audit_append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON riscgate.audit FOR EACH STATEMENT EXECUTE FUNCTION riscgate.refuse_audit_change();

CREATE TRIGGER profile_changed AFTER DELETE OR UPDATE OF email, email_verified, name, given_name, family_name, picture, locale, hosted_domain ON riscgate.accounts FOR EACH ROW EXECUTE FUNCTION riscgate.note_sub();

CREATE TRIGGER revoked_all AFTER INSERT OR DELETE OR UPDATE ON riscgate.marks FOR EACH ROW EXECUTE FUNCTION riscgate.note_revoked_all();

CREATE TRIGGER session_changes_trim AFTER INSERT ON riscgate.session_changes FOR EACH ROW WHEN (((new.place % (1000)::bigint) = 0)) EXECUTE FUNCTION riscgate.trim_changes();

CREATE TRIGGER session_deleted AFTER DELETE ON riscgate.sessions FOR EACH ROW WHEN ((old.end_reason IS NULL)) EXECUTE FUNCTION riscgate.note_session();

CREATE TRIGGER session_ended AFTER UPDATE ON riscgate.sessions FOR EACH ROW WHEN (((new.end_reason IS NOT NULL) OR (new.idle_until < old.idle_until))) EXECUTE FUNCTION riscgate.note_session();

CREATE TRIGGER standing_changed AFTER INSERT OR DELETE OR UPDATE ON riscgate.standings FOR EACH ROW EXECUTE FUNCTION riscgate.note_sub();
