-- Processes of the first release do not notice a migration, and would ignore revoke-all. Every
-- check, sign-in, event and readiness probe of theirs reads one of these columns, and so gets a 503.
ALTER TABLE `standings` RENAME COLUMN `block_changed_at` TO `block_moved_at`;
--> statement-breakpoint
ALTER TABLE `streams` RENAME COLUMN `checked_at` TO `found_at`;
--> statement-breakpoint
CREATE TABLE `marks` (
	`name` text PRIMARY KEY NOT NULL,
	`at` integer NOT NULL
);
--> statement-breakpoint
DROP TABLE `session_changes`;
--> statement-breakpoint
-- The random tag tells a row from the one that takes its place after a restore. An empty sub means
-- that anything may have changed.
CREATE TABLE `session_changes` (
	`place` integer PRIMARY KEY AUTOINCREMENT,
	`sub` text NOT NULL,
	`tag` integer NOT NULL DEFAULT (random() >> 16)
);
--> statement-breakpoint
INSERT INTO `session_changes` (`sub`) VALUES ('');
--> statement-breakpoint
CREATE TRIGGER `session_changes_trim` AFTER INSERT ON `session_changes` WHEN new.place % 1000 = 0
BEGIN DELETE FROM session_changes WHERE place <= new.place - 10000; END;
--> statement-breakpoint
CREATE TRIGGER `standing_deleted` AFTER DELETE ON `standings`
BEGIN INSERT INTO session_changes (sub) VALUES (old.sub); END;
--> statement-breakpoint
CREATE TRIGGER `revoked_all_insert` AFTER INSERT ON `marks` WHEN new.name = 'revoked all'
BEGIN INSERT INTO session_changes (sub) VALUES (''); END;
--> statement-breakpoint
CREATE TRIGGER `revoked_all_update` AFTER UPDATE ON `marks` WHEN new.name = 'revoked all'
BEGIN INSERT INTO session_changes (sub) VALUES (''); END;
--> statement-breakpoint
CREATE TRIGGER `revoked_all_delete` AFTER DELETE ON `marks` WHEN old.name = 'revoked all'
BEGIN INSERT INTO session_changes (sub) VALUES (''); END;
