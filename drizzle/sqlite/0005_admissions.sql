CREATE TABLE `admissions` (
	`id` text PRIMARY KEY NOT NULL,
	`account_id` text NOT NULL,
	`at` integer NOT NULL
) WITHOUT ROWID;
--> statement-breakpoint
CREATE INDEX `admissions_by_account` ON `admissions` (`account_id`,`id`);