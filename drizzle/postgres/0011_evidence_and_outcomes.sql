ALTER TABLE "riscgate"."admissions" ADD COLUMN "ip" text COLLATE "C";--> statement-breakpoint
ALTER TABLE "riscgate"."admissions" ADD COLUMN "user_agent" text COLLATE "C";--> statement-breakpoint
ALTER TABLE "riscgate"."flags" ADD COLUMN "outcome" text COLLATE "C";--> statement-breakpoint
CREATE INDEX "flags_by_outcome" ON "riscgate"."flags" USING btree ("outcome","id") WHERE outcome is not null;