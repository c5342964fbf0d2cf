-- Every process keeps live sessions in memory, and reads this table before each check. A row is
-- added, in the same transaction, by any change that could end a session or alter its answer.
CREATE TABLE `session_changes` (`seq` integer PRIMARY KEY AUTOINCREMENT, `sub` text NOT NULL);
--> statement-breakpoint
CREATE TRIGGER `session_changes_trim` AFTER INSERT ON `session_changes` WHEN new.seq % 1000 = 0
BEGIN DELETE FROM session_changes WHERE seq <= new.seq - 10000; END;
--> statement-breakpoint
CREATE TRIGGER `standing_added` AFTER INSERT ON `standings`
BEGIN INSERT INTO session_changes (sub) VALUES (new.sub); END;
--> statement-breakpoint
CREATE TRIGGER `standing_changed` AFTER UPDATE ON `standings`
BEGIN INSERT INTO session_changes (sub) VALUES (new.sub); END;
--> statement-breakpoint
CREATE TRIGGER `session_ended` AFTER UPDATE ON `sessions`
WHEN new.end_reason IS NOT NULL OR new.idle_until < old.idle_until
BEGIN INSERT INTO session_changes (sub) SELECT sub FROM accounts WHERE id = old.account_id; END;
--> statement-breakpoint
CREATE TRIGGER `session_deleted` AFTER DELETE ON `sessions` WHEN old.end_reason IS NULL
BEGIN INSERT INTO session_changes (sub) SELECT sub FROM accounts WHERE id = old.account_id; END;
--> statement-breakpoint
CREATE TRIGGER `profile_changed`
AFTER UPDATE OF email, email_verified, name, given_name, family_name, picture, locale, hosted_domain ON `accounts`
BEGIN INSERT INTO session_changes (sub) VALUES (old.sub); END;
--> statement-breakpoint
CREATE TRIGGER `account_deleted` AFTER DELETE ON `accounts`
BEGIN INSERT INTO session_changes (sub) VALUES (old.sub); END;
