CREATE TABLE "riscgate"."members" (
	"sub" text COLLATE "C" PRIMARY KEY NOT NULL,
	"customer" text COLLATE "C" NOT NULL,
	"finding" text COLLATE "C",
	"found_at" bigint NOT NULL
);
--> statement-breakpoint
CREATE TABLE "riscgate"."polls" (
	"name" text COLLATE "C" PRIMARY KEY NOT NULL,
	"holder" text COLLATE "C",
	"lease_until" bigint NOT NULL,
	"first_at" bigint NOT NULL,
	"last_at" bigint NOT NULL,
	"good_at" bigint,
	"problem" text COLLATE "C",
	"detail" text COLLATE "C"
);
