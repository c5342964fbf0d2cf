CREATE TABLE "riscgate"."identity" (
	"name" text COLLATE "C" PRIMARY KEY NOT NULL,
	"id" text COLLATE "C" NOT NULL
);
--> statement-breakpoint
CREATE TABLE "riscgate"."newest_tokens" (
	"id" text COLLATE "C" PRIMARY KEY NOT NULL,
	"issued_at" bigint NOT NULL,
	"seen_at" bigint NOT NULL
);
--> statement-breakpoint
CREATE INDEX "newest_tokens_by_time" ON "riscgate"."newest_tokens" USING btree ("issued_at");--> statement-breakpoint
INSERT INTO "riscgate"."newest_tokens" ("id", "issued_at", "seen_at") SELECT "name", "at", "at" FROM "riscgate"."marks" WHERE "name" = 'newest token';
