CREATE TABLE `links` (
	`user_hash` text NOT NULL,
	`sub` text NOT NULL,
	PRIMARY KEY(`user_hash`, `sub`)
);
