CREATE SCHEMA IF NOT EXISTS "riscgate";
--> statement-breakpoint
CREATE TABLE "riscgate"."accounts" (
	"id" text COLLATE "C" PRIMARY KEY NOT NULL,
	"sub" text COLLATE "C" NOT NULL,
	"email" text COLLATE "C",
	"email_verified" boolean NOT NULL,
	"name" text COLLATE "C",
	"given_name" text COLLATE "C",
	"family_name" text COLLATE "C",
	"picture" text COLLATE "C",
	"locale" text COLLATE "C",
	"hosted_domain" text COLLATE "C",
	"created_at" bigint NOT NULL,
	"last_sign_in_at" bigint NOT NULL,
	"last_token_issued_at" bigint NOT NULL,
	"terms" text COLLATE "C" NOT NULL
);
--> statement-breakpoint
CREATE TABLE "riscgate"."admins" (
	"email" text COLLATE "C" PRIMARY KEY NOT NULL,
	"sub" text COLLATE "C" NOT NULL
);
--> statement-breakpoint
CREATE TABLE "riscgate"."audit" (
	"id" text COLLATE "C" PRIMARY KEY NOT NULL,
	"at" bigint NOT NULL,
	"actor" text COLLATE "C" NOT NULL,
	"action" text COLLATE "C" NOT NULL,
	"account_id" text COLLATE "C",
	"sub" text COLLATE "C",
	"ref" text COLLATE "C",
	"detail" text COLLATE "C" NOT NULL,
	"note" text COLLATE "C"
);
--> statement-breakpoint
CREATE TABLE "riscgate"."event_counts" (
	"day" bigint NOT NULL,
	"type" text COLLATE "C" NOT NULL,
	"shard" bigint NOT NULL,
	"count" bigint NOT NULL,
	CONSTRAINT "event_counts_day_type_shard_pk" PRIMARY KEY("day","type","shard")
);
--> statement-breakpoint
CREATE TABLE "riscgate"."events" (
	"id" text COLLATE "C" PRIMARY KEY NOT NULL,
	"repeat_key" text COLLATE "C" NOT NULL,
	"jti" text COLLATE "C" NOT NULL,
	"type" text COLLATE "C" NOT NULL,
	"uri" text COLLATE "C" NOT NULL,
	"sub" text COLLATE "C",
	"detail" text COLLATE "C",
	"occurred_at" bigint NOT NULL,
	"received_at" bigint NOT NULL,
	"cause" text COLLATE "C",
	"status" text COLLATE "C" NOT NULL,
	"effect" text
);
--> statement-breakpoint
CREATE TABLE "riscgate"."flags" (
	"id" text COLLATE "C" PRIMARY KEY NOT NULL,
	"account_id" text COLLATE "C" NOT NULL,
	"status" text COLLATE "C" NOT NULL,
	"rank" bigint NOT NULL,
	"cause" text COLLATE "C" NOT NULL,
	"event_count" bigint NOT NULL,
	"opened_at" bigint NOT NULL,
	"updated_at" bigint NOT NULL,
	"resolved_at" bigint,
	"resolved_by" text COLLATE "C"
);
--> statement-breakpoint
CREATE TABLE "riscgate"."jobs" (
	"id" text COLLATE "C" PRIMARY KEY NOT NULL,
	"kind" text COLLATE "C" NOT NULL,
	"payload" text NOT NULL,
	"created_at" bigint NOT NULL,
	"run_at" bigint,
	"failures" bigint NOT NULL,
	"last_error" text COLLATE "C"
);
--> statement-breakpoint
CREATE TABLE "riscgate"."nonces" (
	"hash" text COLLATE "C" PRIMARY KEY NOT NULL,
	"expires_at" bigint NOT NULL,
	"spent" boolean NOT NULL
);
--> statement-breakpoint
CREATE TABLE "riscgate"."search_terms" (
	"term" text COLLATE "C" NOT NULL,
	"account_id" text COLLATE "C" NOT NULL,
	CONSTRAINT "search_terms_term_account_id_pk" PRIMARY KEY("term","account_id")
);
--> statement-breakpoint
CREATE TABLE "riscgate"."sessions" (
	"token_hash" text COLLATE "C" PRIMARY KEY NOT NULL,
	"id" text COLLATE "C" NOT NULL,
	"account_id" text COLLATE "C" NOT NULL,
	"token_issued_at" bigint NOT NULL,
	"created_at" bigint NOT NULL,
	"last_seen_at" bigint NOT NULL,
	"idle_until" bigint NOT NULL,
	"expires_at" bigint NOT NULL,
	"ended_at" bigint,
	"end_reason" text COLLATE "C",
	"end_cause" text COLLATE "C",
	"ip" text COLLATE "C",
	"user_agent" text COLLATE "C"
);
--> statement-breakpoint
CREATE TABLE "riscgate"."standings" (
	"sub" text COLLATE "C" PRIMARY KEY NOT NULL,
	"cutoff" bigint NOT NULL,
	"disabled_at" bigint NOT NULL,
	"enabled_at" bigint NOT NULL,
	"admin_blocked" boolean NOT NULL,
	"block_changed_at" bigint NOT NULL
);
--> statement-breakpoint
CREATE TABLE "riscgate"."streams" (
	"name" text COLLATE "C" PRIMARY KEY NOT NULL,
	"problem" text COLLATE "C",
	"detail" text COLLATE "C" NOT NULL,
	"checked_at" bigint NOT NULL
);
--> statement-breakpoint
CREATE TABLE "riscgate"."turns" (
	"name" text COLLATE "C" PRIMARY KEY NOT NULL,
	"next_at" bigint NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX "accounts_by_sub" ON "riscgate"."accounts" USING btree ("sub");--> statement-breakpoint
CREATE INDEX "audit_by_account" ON "riscgate"."audit" USING btree ("account_id","id");--> statement-breakpoint
CREATE INDEX "audit_by_sub" ON "riscgate"."audit" USING btree ("sub","id");--> statement-breakpoint
CREATE INDEX "audit_by_action" ON "riscgate"."audit" USING btree ("action","id");--> statement-breakpoint
CREATE INDEX "audit_by_actor" ON "riscgate"."audit" USING btree ("actor","id");--> statement-breakpoint
CREATE UNIQUE INDEX "events_by_repeat_key" ON "riscgate"."events" USING btree ("repeat_key");--> statement-breakpoint
CREATE INDEX "events_by_sub" ON "riscgate"."events" USING btree ("sub","id");--> statement-breakpoint
CREATE INDEX "events_by_type" ON "riscgate"."events" USING btree ("type","id");--> statement-breakpoint
CREATE INDEX "events_by_status" ON "riscgate"."events" USING btree ("status","id");--> statement-breakpoint
CREATE INDEX "flags_by_account" ON "riscgate"."flags" USING btree ("account_id","status");--> statement-breakpoint
CREATE INDEX "flags_by_urgency" ON "riscgate"."flags" USING btree ("status","rank","id");--> statement-breakpoint
CREATE INDEX "flags_by_status" ON "riscgate"."flags" USING btree ("status","id");--> statement-breakpoint
CREATE UNIQUE INDEX "flags_one_open" ON "riscgate"."flags" USING btree ("account_id") WHERE resolved_at is null;--> statement-breakpoint
CREATE INDEX "jobs_due" ON "riscgate"."jobs" USING btree ("kind","run_at","id");--> statement-breakpoint
CREATE INDEX "jobs_troubled" ON "riscgate"."jobs" USING btree ("kind","id") WHERE failures > 0;--> statement-breakpoint
CREATE INDEX "nonces_by_expiry" ON "riscgate"."nonces" USING btree ("expires_at");--> statement-breakpoint
CREATE INDEX "sessions_open" ON "riscgate"."sessions" USING btree ("account_id","id") WHERE ended_at is null;--> statement-breakpoint
CREATE INDEX "sessions_ended" ON "riscgate"."sessions" USING btree ("account_id","id") WHERE ended_at is not null;--> statement-breakpoint
CREATE INDEX "sessions_by_expiry" ON "riscgate"."sessions" USING btree ("idle_until");