CREATE TABLE "riscgate"."links" (
	"user_hash" text COLLATE "C" NOT NULL,
	"sub" text COLLATE "C" NOT NULL,
	CONSTRAINT "links_user_hash_sub_pk" PRIMARY KEY("user_hash","sub")
);
