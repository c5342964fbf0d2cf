-- BREAKING: version 0.1.0 cannot read the stamps of 0.2.0, and records the newest ID token elsewhere.
-- From here on, each row says whether a release that does not know its migration must stop answering.
ALTER TABLE "riscgate"."riscgate_migrations" ADD COLUMN "breaking" boolean DEFAULT true NOT NULL;
