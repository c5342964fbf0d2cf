CREATE TABLE `identity` (
	`name` text PRIMARY KEY NOT NULL,
	`id` text NOT NULL
);
--> statement-breakpoint
CREATE TABLE `newest_tokens` (
	`id` text PRIMARY KEY NOT NULL,
	`issued_at` integer NOT NULL,
	`seen_at` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `newest_tokens_by_time` ON `newest_tokens` (`issued_at`);--> statement-breakpoint
INSERT INTO `newest_tokens` (`id`, `issued_at`, `seen_at`) SELECT `name`, `at`, `at` FROM `marks` WHERE `name` = 'newest token';
