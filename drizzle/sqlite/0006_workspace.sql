CREATE TABLE `members` (
	`sub` text PRIMARY KEY NOT NULL,
	`customer` text NOT NULL,
	`finding` text,
	`found_at` integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE `polls` (
	`name` text PRIMARY KEY NOT NULL,
	`holder` text,
	`lease_until` integer NOT NULL,
	`first_at` integer NOT NULL,
	`last_at` integer NOT NULL,
	`good_at` integer,
	`problem` text,
	`detail` text
);
