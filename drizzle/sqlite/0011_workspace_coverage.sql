ALTER TABLE `polls` ADD `backlog` integer DEFAULT 0 NOT NULL;--> statement-breakpoint
CREATE INDEX `accounts_by_domain` ON `accounts` (`hosted_domain`) WHERE hosted_domain is not null;