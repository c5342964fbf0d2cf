CREATE TABLE `accounts` (
	`id` text PRIMARY KEY NOT NULL,
	`sub` text NOT NULL,
	`email` text,
	`email_verified` integer NOT NULL,
	`name` text,
	`given_name` text,
	`family_name` text,
	`picture` text,
	`locale` text,
	`hosted_domain` text,
	`created_at` integer NOT NULL,
	`last_sign_in_at` integer NOT NULL,
	`last_token_issued_at` integer NOT NULL,
	`terms` text NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `accounts_by_sub` ON `accounts` (`sub`);--> statement-breakpoint
CREATE TABLE `admins` (
	`email` text PRIMARY KEY NOT NULL,
	`sub` text NOT NULL
);
--> statement-breakpoint
CREATE TABLE `audit` (
	`id` text PRIMARY KEY NOT NULL,
	`at` integer NOT NULL,
	`actor` text NOT NULL,
	`action` text NOT NULL,
	`account_id` text,
	`sub` text,
	`ref` text,
	`detail` text NOT NULL,
	`note` text
);
--> statement-breakpoint
CREATE INDEX `audit_by_account` ON `audit` (`account_id`,`id`);--> statement-breakpoint
CREATE INDEX `audit_by_sub` ON `audit` (`sub`,`id`);--> statement-breakpoint
CREATE INDEX `audit_by_action` ON `audit` (`action`,`id`);--> statement-breakpoint
CREATE INDEX `audit_by_actor` ON `audit` (`actor`,`id`);--> statement-breakpoint
CREATE TABLE `event_counts` (
	`day` integer NOT NULL,
	`type` text NOT NULL,
	`shard` integer NOT NULL,
	`count` integer NOT NULL,
	PRIMARY KEY(`day`, `type`, `shard`)
) WITHOUT ROWID;
--> statement-breakpoint
CREATE TABLE `events` (
	`id` text PRIMARY KEY NOT NULL,
	`repeat_key` text NOT NULL,
	`jti` text NOT NULL,
	`type` text NOT NULL,
	`uri` text NOT NULL,
	`sub` text,
	`detail` text,
	`occurred_at` integer NOT NULL,
	`received_at` integer NOT NULL,
	`cause` text,
	`status` text NOT NULL,
	`effect` text
);
--> statement-breakpoint
CREATE UNIQUE INDEX `events_by_repeat_key` ON `events` (`repeat_key`);--> statement-breakpoint
CREATE INDEX `events_by_sub` ON `events` (`sub`,`id`);--> statement-breakpoint
CREATE INDEX `events_by_type` ON `events` (`type`,`id`);--> statement-breakpoint
CREATE INDEX `events_by_status` ON `events` (`status`,`id`);--> statement-breakpoint
CREATE TABLE `flags` (
	`id` text PRIMARY KEY NOT NULL,
	`account_id` text NOT NULL,
	`status` text NOT NULL,
	`rank` integer NOT NULL,
	`cause` text NOT NULL,
	`event_count` integer NOT NULL,
	`opened_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	`resolved_at` integer,
	`resolved_by` text
);
--> statement-breakpoint
CREATE INDEX `flags_by_account` ON `flags` (`account_id`,`status`);--> statement-breakpoint
CREATE INDEX `flags_by_urgency` ON `flags` (`status`,`rank`,`id`);--> statement-breakpoint
CREATE INDEX `flags_by_status` ON `flags` (`status`,`id`);--> statement-breakpoint
CREATE UNIQUE INDEX `flags_one_open` ON `flags` (`account_id`) WHERE resolved_at is null;--> statement-breakpoint
CREATE TABLE `jobs` (
	`id` text PRIMARY KEY NOT NULL,
	`kind` text NOT NULL,
	`payload` text NOT NULL,
	`created_at` integer NOT NULL,
	`run_at` integer,
	`failures` integer NOT NULL,
	`last_error` text
);
--> statement-breakpoint
CREATE INDEX `jobs_due` ON `jobs` (`kind`,`run_at`,`id`);--> statement-breakpoint
CREATE INDEX `jobs_troubled` ON `jobs` (`kind`,`id`) WHERE failures > 0;--> statement-breakpoint
CREATE TABLE `nonces` (
	`hash` text PRIMARY KEY NOT NULL,
	`expires_at` integer NOT NULL,
	`spent` integer NOT NULL
) WITHOUT ROWID;
--> statement-breakpoint
CREATE INDEX `nonces_by_expiry` ON `nonces` (`expires_at`);--> statement-breakpoint
CREATE TABLE `search_terms` (
	`term` text NOT NULL,
	`account_id` text NOT NULL,
	PRIMARY KEY(`term`, `account_id`)
) WITHOUT ROWID;
--> statement-breakpoint
CREATE TABLE `sessions` (
	`token_hash` text PRIMARY KEY NOT NULL,
	`id` text NOT NULL,
	`account_id` text NOT NULL,
	`token_issued_at` integer NOT NULL,
	`created_at` integer NOT NULL,
	`last_seen_at` integer NOT NULL,
	`idle_until` integer NOT NULL,
	`expires_at` integer NOT NULL,
	`ended_at` integer,
	`end_reason` text,
	`end_cause` text,
	`ip` text,
	`user_agent` text
);
--> statement-breakpoint
CREATE INDEX `sessions_open` ON `sessions` (`account_id`,`id`) WHERE ended_at is null;--> statement-breakpoint
CREATE INDEX `sessions_ended` ON `sessions` (`account_id`,`id`) WHERE ended_at is not null;--> statement-breakpoint
CREATE INDEX `sessions_by_expiry` ON `sessions` (`idle_until`);--> statement-breakpoint
CREATE TABLE `standings` (
	`sub` text PRIMARY KEY NOT NULL,
	`cutoff` integer NOT NULL,
	`disabled_at` integer NOT NULL,
	`enabled_at` integer NOT NULL,
	`admin_blocked` integer NOT NULL,
	`block_changed_at` integer NOT NULL
) WITHOUT ROWID;
--> statement-breakpoint
CREATE TABLE `streams` (
	`name` text PRIMARY KEY NOT NULL,
	`problem` text,
	`detail` text NOT NULL,
	`checked_at` integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE `turns` (
	`name` text PRIMARY KEY NOT NULL,
	`next_at` integer NOT NULL
);
