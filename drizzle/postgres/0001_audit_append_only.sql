CREATE FUNCTION "riscgate"."refuse_audit_change"() RETURNS trigger LANGUAGE plpgsql
AS $$ BEGIN RAISE EXCEPTION 'the audit trail is append-only'; END $$;
--> statement-breakpoint
CREATE TRIGGER "audit_append_only" BEFORE UPDATE OR DELETE OR TRUNCATE ON "riscgate"."audit"
FOR EACH STATEMENT EXECUTE FUNCTION "riscgate"."refuse_audit_change"();
