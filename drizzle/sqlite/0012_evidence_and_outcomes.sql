ALTER TABLE `admissions` ADD `ip` text;--> statement-breakpoint
ALTER TABLE `admissions` ADD `user_agent` text;--> statement-breakpoint
ALTER TABLE `flags` ADD `outcome` text;--> statement-breakpoint
CREATE INDEX `flags_by_outcome` ON `flags` (`outcome`,`id`) WHERE outcome is not null;