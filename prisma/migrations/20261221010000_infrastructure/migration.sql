-- Where one identity was tied to several accounts, the one that signed in last keeps it.
UPDATE users SET oidc_subject = NULL WHERE id IN (
  SELECT id FROM (
    SELECT id, row_number() OVER (PARTITION BY oidc_subject ORDER BY last_sign_in_at DESC NULLS LAST, id) AS place
    FROM users WHERE oidc_subject IS NOT NULL) tied
  WHERE place > 1);

CREATE UNIQUE INDEX "users_oidc_subject_key" ON "users"("oidc_subject");

ALTER TABLE "installation" ADD COLUMN "app_url" TEXT, ADD COLUMN "database_identity" TEXT,
  ADD COLUMN "database_hosts" TEXT[] DEFAULT ARRAY[]::TEXT[];

ALTER TABLE "processes" ADD COLUMN "connections" INTEGER NOT NULL DEFAULT 0, ADD COLUMN "presents" JSONB;

-- The job queue turns on row security and has no policy, so a role that does not own its tables would see no job.
DO $$
DECLARE queue_table text;
BEGIN
  FOR queue_table IN SELECT tablename FROM pg_tables WHERE schemaname = 'graphile_worker' AND rowsecurity LOOP
    EXECUTE format('ALTER TABLE graphile_worker.%I DISABLE ROW LEVEL SECURITY', queue_table);
  END LOOP;
END $$;
