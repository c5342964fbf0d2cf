CREATE TABLE "riscgate"."admissions" (
	"id" text COLLATE "C" PRIMARY KEY NOT NULL,
	"account_id" text COLLATE "C" NOT NULL,
	"at" bigint NOT NULL
);
--> statement-breakpoint
CREATE INDEX "admissions_by_account" ON "riscgate"."admissions" USING btree ("account_id","id");