CREATE TABLE "riscgate"."flag_terms" (
	"status" text COLLATE "C" NOT NULL,
	"rank" bigint NOT NULL,
	"term" text COLLATE "C" NOT NULL,
	"flag_id" text COLLATE "C" NOT NULL,
	CONSTRAINT "flag_terms_status_rank_term_flag_id_pk" PRIMARY KEY("status","rank","term","flag_id")
);
--> statement-breakpoint
INSERT INTO "riscgate"."flag_terms" ("status", "rank", "term", "flag_id")
SELECT status, rank, term, flags.id FROM riscgate.flags JOIN riscgate.search_terms USING (account_id);
