CREATE TABLE `flag_terms` (
	`status` text NOT NULL,
	`rank` integer NOT NULL,
	`term` text NOT NULL,
	`flag_id` text NOT NULL,
	PRIMARY KEY(`status`, `rank`, `term`, `flag_id`)
) WITHOUT ROWID;
--> statement-breakpoint
INSERT INTO `flag_terms` (`status`, `rank`, `term`, `flag_id`)
SELECT status, rank, term, flags.id FROM search_terms CROSS JOIN flags USING (account_id);
