CREATE EXTENSION IF NOT EXISTS pg_trgm;

CREATE TYPE "delivery_status" AS ENUM ('pending', 'delivered', 'failed');

CREATE TYPE "merchant_status" AS ENUM ('pending', 'active', 'degraded', 'blocked', 'reauthorization_required', 'disconnected');

CREATE TYPE "merchant_step" AS ENUM ('not_invited', 'invited', 'opened', 'declined', 'failed');

CREATE TYPE "condition_scope" AS ENUM ('merchant', 'partner');

CREATE TYPE "invitation_kind" AS ENUM ('connect', 'manage');

CREATE TYPE "attempt_status" AS ENUM ('started', 'declined', 'exchanging', 'connected', 'failed');

CREATE TYPE "staff_role" AS ENUM ('admin', 'support');

CREATE TABLE "events" (
    "id" UUID NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "type" TEXT NOT NULL,
    "merchant_id" UUID,
    "actor_type" TEXT NOT NULL,
    "actor_id" UUID,
    "actor_label" TEXT,
    "address" TEXT,
    "code" TEXT,
    "reference" TEXT,
    "http_status" INTEGER,
    "client_correlation_id" TEXT,
    "correlation_id" TEXT,
    "data" JSONB NOT NULL DEFAULT '{}',

    CONSTRAINT "events_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "outcome_tallies" (
    "id" BIGSERIAL NOT NULL,
    "day" DATE NOT NULL,
    "code" TEXT,
    "n" INTEGER NOT NULL,

    CONSTRAINT "outcome_tallies_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "webhook_endpoints" (
    "id" UUID NOT NULL,
    "url" TEXT NOT NULL,
    "secret" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "webhook_endpoints_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "webhook_deliveries" (
    "id" UUID NOT NULL,
    "endpoint_id" UUID NOT NULL,
    "merchant_id" UUID,
    "type" TEXT NOT NULL,
    "body" TEXT NOT NULL,
    "status" "delivery_status" NOT NULL DEFAULT 'pending',
    "tries" INTEGER NOT NULL DEFAULT 0,
    "last_result" TEXT,
    "last_try_at" TIMESTAMPTZ(3),
    "next_try_at" TIMESTAMPTZ(3),
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "webhook_deliveries_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "mails" (
    "id" UUID NOT NULL,
    "merchant_id" UUID,
    "content" TEXT NOT NULL,
    "tries" INTEGER NOT NULL DEFAULT 0,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "mails_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "installation" (
    "id" INTEGER NOT NULL DEFAULT 1,
    "environment" TEXT NOT NULL,
    "key_check" TEXT NOT NULL,
    "partner_name" TEXT,
    "brand_color" TEXT NOT NULL DEFAULT '#3451d1',
    "logo" BYTEA,
    "logo_type" TEXT,
    "support_contact" TEXT,
    "scopes" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "updated_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "installation_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "processes" (
    "id" UUID NOT NULL,
    "hostname" TEXT NOT NULL,
    "is_worker" BOOLEAN NOT NULL,
    "key_ids" TEXT[],
    "pool_ids" TEXT[],
    "seen_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "processes_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "rate_limits" (
    "key" TEXT NOT NULL,
    "hits" INTEGER NOT NULL,
    "reset_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "rate_limits_pkey" PRIMARY KEY ("key")
);

CREATE TABLE "merchants" (
    "id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "email" TEXT,
    "reference" TEXT,
    "locale" TEXT,
    "cybersource_merchant_id" TEXT,
    "cybersource_merchant_key" TEXT,
    "search_text" TEXT NOT NULL,
    "status" "merchant_status" NOT NULL DEFAULT 'pending',
    "step" "merchant_step" NOT NULL DEFAULT 'not_invited',
    "stage" INTEGER NOT NULL DEFAULT 0,
    "link_expires_at" TIMESTAMPTZ(3),
    "condition_code" TEXT,
    "condition_scope" "condition_scope",
    "condition_since" TIMESTAMPTZ(3),
    "adopted_token_hash" TEXT,
    "adopting_until" TIMESTAMPTZ(3),
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "merchants_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "connections" (
    "merchant_id" UUID NOT NULL,
    "version" UUID NOT NULL,
    "access_token" TEXT NOT NULL,
    "refresh_token" TEXT NOT NULL,
    "access_expires_at" TIMESTAMPTZ(3) NOT NULL,
    "refresh_expires_at" TIMESTAMPTZ(3) NOT NULL,
    "renew_at" TIMESTAMPTZ(3) NOT NULL,
    "reply_scopes" TEXT[],
    "claim_scopes" TEXT[],
    "identity_confirmed" BOOLEAN NOT NULL,
    "connected_at" TIMESTAMPTZ(3) NOT NULL,
    "last_refreshed_at" TIMESTAMPTZ(3),
    "last_good_at" TIMESTAMPTZ(3) NOT NULL,
    "last_check_at" TIMESTAMPTZ(3) NOT NULL,
    "last_used_at" TIMESTAMPTZ(3),
    "next_check_at" TIMESTAMPTZ(3) NOT NULL,
    "retry_at" TIMESTAMPTZ(3),
    "failures" INTEGER NOT NULL DEFAULT 0,
    "lease_owner" UUID,
    "lease_until" TIMESTAMPTZ(3),
    "interrupted" BOOLEAN NOT NULL DEFAULT false,
    "singled_out" BOOLEAN NOT NULL DEFAULT false,

    CONSTRAINT "connections_pkey" PRIMARY KEY ("merchant_id")
);

CREATE TABLE "pending_adoptions" (
    "merchant_id" UUID NOT NULL,
    "import_row_id" UUID NOT NULL,
    "refresh_token" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "pending_adoptions_pkey" PRIMARY KEY ("merchant_id")
);

CREATE TABLE "invitations" (
    "id" UUID NOT NULL,
    "merchant_id" UUID NOT NULL,
    "kind" "invitation_kind" NOT NULL DEFAULT 'connect',
    "token_hash" TEXT NOT NULL,
    "token" TEXT NOT NULL,
    "reference" TEXT NOT NULL,
    "return_url" TEXT,
    "expires_at" TIMESTAMPTZ(3) NOT NULL,
    "opened_at" TIMESTAMPTZ(3),
    "refused_at" TIMESTAMPTZ(3),
    "withdrawn_at" TIMESTAMPTZ(3),
    "used_at" TIMESTAMPTZ(3),
    "used_by_browser" TEXT,
    "emailed_at" TIMESTAMPTZ(3),
    "reminders_sent" INTEGER NOT NULL DEFAULT 0,
    "remind_at" TIMESTAMPTZ(3),
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "invitations_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "attempts" (
    "id" UUID NOT NULL,
    "merchant_id" UUID NOT NULL,
    "invitation_id" UUID NOT NULL,
    "state_hash" TEXT NOT NULL,
    "browser_hash" TEXT NOT NULL,
    "reference" TEXT NOT NULL,
    "status" "attempt_status" NOT NULL DEFAULT 'started',
    "error_code" TEXT,
    "code" TEXT,
    "code_expires_at" TIMESTAMPTZ(3),
    "lease_until" TIMESTAMPTZ(3),
    "tries" INTEGER NOT NULL DEFAULT 0,
    "refused_at" TIMESTAMPTZ(3),
    "expires_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "attempts_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "incidents" (
    "id" UUID NOT NULL,
    "open" BOOLEAN,
    "code" TEXT NOT NULL,
    "streak" TEXT[],
    "probes" INTEGER NOT NULL DEFAULT 0,
    "next_probe_at" TIMESTAMPTZ(3) NOT NULL,
    "opened_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "closed_at" TIMESTAMPTZ(3),

    CONSTRAINT "incidents_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "merchant_tallies" (
    "id" BIGSERIAL NOT NULL,
    "status" "merchant_status" NOT NULL,
    "condition_code" TEXT,
    "stage" INTEGER NOT NULL,
    "n" INTEGER NOT NULL,

    CONSTRAINT "merchant_tallies_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "users" (
    "id" UUID NOT NULL,
    "email" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "role" "staff_role" NOT NULL,
    "password_hash" TEXT,
    "disabled_at" TIMESTAMPTZ(3),
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "users_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "sessions" (
    "id" UUID NOT NULL,
    "token_hash" TEXT NOT NULL,
    "user_id" UUID NOT NULL,
    "address" TEXT,
    "user_agent" TEXT,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "last_seen_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "sessions_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "setup_links" (
    "token_hash" TEXT NOT NULL,
    "expires_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "setup_links_pkey" PRIMARY KEY ("token_hash")
);

CREATE TABLE "api_keys" (
    "id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "hash" TEXT NOT NULL,
    "hint" TEXT NOT NULL,
    "scopes" TEXT[],
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "last_used_at" TIMESTAMPTZ(3),
    "revoked_at" TIMESTAMPTZ(3),

    CONSTRAINT "api_keys_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "cases" (
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "merchant_id" UUID,
    "code" TEXT NOT NULL,
    "severity" INTEGER NOT NULL,
    "open" BOOLEAN NOT NULL DEFAULT true,
    "count" INTEGER NOT NULL DEFAULT 1,
    "assignee_id" UUID,
    "opened_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "last_seen_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "resolved_at" TIMESTAMPTZ(3),
    "resolved_by" TEXT,

    CONSTRAINT "cases_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "case_notes" (
    "id" UUID NOT NULL,
    "case_id" UUID NOT NULL,
    "author" TEXT NOT NULL,
    "text" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "case_notes_pkey" PRIMARY KEY ("id")
);

CREATE INDEX "events_merchant_id_id_idx" ON "events"("merchant_id", "id");

CREATE INDEX "events_type_id_idx" ON "events"("type", "id");

CREATE INDEX "events_actor_type_id_idx" ON "events"("actor_type", "id");

CREATE INDEX "events_reference_idx" ON "events" USING HASH ("reference");

CREATE INDEX "events_client_correlation_id_idx" ON "events" USING HASH ("client_correlation_id");

CREATE INDEX "events_correlation_id_idx" ON "events" USING HASH ("correlation_id");

CREATE INDEX "webhook_deliveries_endpoint_id_idx" ON "webhook_deliveries"("endpoint_id");

CREATE INDEX "webhook_deliveries_merchant_id_idx" ON "webhook_deliveries"("merchant_id");

CREATE INDEX "mails_merchant_id_idx" ON "mails"("merchant_id");

CREATE UNIQUE INDEX "merchants_reference_key" ON "merchants"("reference");

CREATE UNIQUE INDEX "merchants_cybersource_merchant_key_key" ON "merchants"("cybersource_merchant_key");

CREATE INDEX "merchants_status_id_idx" ON "merchants"("status", "id");

CREATE INDEX "merchants_condition_code_id_idx" ON "merchants"("condition_code", "id");

CREATE INDEX "merchants_stage_id_idx" ON "merchants"("stage", "id");

CREATE INDEX "merchants_search_text_idx" ON "merchants" USING GIN ("search_text" gin_trgm_ops);

CREATE INDEX "connections_next_check_at_idx" ON "connections"("next_check_at");

CREATE INDEX "connections_last_good_at_idx" ON "connections"("last_good_at");

CREATE UNIQUE INDEX "invitations_token_hash_key" ON "invitations"("token_hash");

CREATE INDEX "invitations_merchant_id_idx" ON "invitations"("merchant_id");

CREATE INDEX "invitations_remind_at_idx" ON "invitations"("remind_at");

CREATE UNIQUE INDEX "attempts_state_hash_key" ON "attempts"("state_hash");

CREATE INDEX "attempts_browser_hash_idx" ON "attempts"("browser_hash");

CREATE INDEX "attempts_merchant_id_idx" ON "attempts"("merchant_id");

CREATE INDEX "attempts_invitation_id_idx" ON "attempts"("invitation_id");

CREATE UNIQUE INDEX "incidents_open_key" ON "incidents"("open");

CREATE UNIQUE INDEX "users_email_key" ON "users"("email");

CREATE UNIQUE INDEX "sessions_token_hash_key" ON "sessions"("token_hash");

CREATE INDEX "sessions_user_id_idx" ON "sessions"("user_id");

CREATE UNIQUE INDEX "api_keys_hash_key" ON "api_keys"("hash");

CREATE UNIQUE INDEX "cases_key_key" ON "cases"("key");

CREATE INDEX "cases_open_severity_opened_at_id_idx" ON "cases"("open", "severity", "opened_at", "id");

CREATE INDEX "cases_open_resolved_at_id_idx" ON "cases"("open", "resolved_at", "id");

CREATE INDEX "cases_merchant_id_idx" ON "cases"("merchant_id");

CREATE INDEX "cases_assignee_id_idx" ON "cases"("assignee_id");

CREATE INDEX "case_notes_case_id_idx" ON "case_notes"("case_id");

ALTER TABLE "webhook_deliveries" ADD CONSTRAINT "webhook_deliveries_endpoint_id_fkey" FOREIGN KEY ("endpoint_id") REFERENCES "webhook_endpoints"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "webhook_deliveries" ADD CONSTRAINT "webhook_deliveries_merchant_id_fkey" FOREIGN KEY ("merchant_id") REFERENCES "merchants"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "mails" ADD CONSTRAINT "mails_merchant_id_fkey" FOREIGN KEY ("merchant_id") REFERENCES "merchants"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "connections" ADD CONSTRAINT "connections_merchant_id_fkey" FOREIGN KEY ("merchant_id") REFERENCES "merchants"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "pending_adoptions" ADD CONSTRAINT "pending_adoptions_merchant_id_fkey" FOREIGN KEY ("merchant_id") REFERENCES "merchants"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "invitations" ADD CONSTRAINT "invitations_merchant_id_fkey" FOREIGN KEY ("merchant_id") REFERENCES "merchants"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "attempts" ADD CONSTRAINT "attempts_merchant_id_fkey" FOREIGN KEY ("merchant_id") REFERENCES "merchants"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "attempts" ADD CONSTRAINT "attempts_invitation_id_fkey" FOREIGN KEY ("invitation_id") REFERENCES "invitations"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "sessions" ADD CONSTRAINT "sessions_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "users"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "cases" ADD CONSTRAINT "cases_merchant_id_fkey" FOREIGN KEY ("merchant_id") REFERENCES "merchants"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "cases" ADD CONSTRAINT "cases_assignee_id_fkey" FOREIGN KEY ("assignee_id") REFERENCES "users"("id") ON DELETE SET NULL ON UPDATE CASCADE;

ALTER TABLE "case_notes" ADD CONSTRAINT "case_notes_case_id_fkey" FOREIGN KEY ("case_id") REFERENCES "cases"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- Counting 100,000 merchants on every page view is slow, and one shared counter row would make writers
-- queue. So each statement appends its change, and the worker folds the rows together.
CREATE FUNCTION tally_merchants() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF TG_OP = 'INSERT' THEN
    INSERT INTO merchant_tallies (status, condition_code, stage, n)
    SELECT status, condition_code, stage, count(*) FROM added GROUP BY 1, 2, 3;
  ELSIF TG_OP = 'DELETE' THEN
    INSERT INTO merchant_tallies (status, condition_code, stage, n)
    SELECT status, condition_code, stage, -count(*) FROM removed GROUP BY 1, 2, 3;
  ELSE
    INSERT INTO merchant_tallies (status, condition_code, stage, n)
    SELECT status, condition_code, stage, sum(n) FROM (
      SELECT status, condition_code, stage, 1 AS n FROM added
      UNION ALL SELECT status, condition_code, stage, -1 FROM removed) changes
    GROUP BY 1, 2, 3 HAVING sum(n) <> 0;
  END IF;
  RETURN NULL;
END $$;

CREATE TRIGGER tally_insert AFTER INSERT ON merchants REFERENCING NEW TABLE AS added
  FOR EACH STATEMENT EXECUTE FUNCTION tally_merchants();
CREATE TRIGGER tally_delete AFTER DELETE ON merchants REFERENCING OLD TABLE AS removed
  FOR EACH STATEMENT EXECUTE FUNCTION tally_merchants();
CREATE TRIGGER tally_update AFTER UPDATE ON merchants REFERENCING OLD TABLE AS removed NEW TABLE AS added
  FOR EACH STATEMENT EXECUTE FUNCTION tally_merchants();

CREATE FUNCTION tally_outcomes() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO outcome_tallies (day, code, n)
  SELECT (at AT TIME ZONE 'UTC')::date, code, count(*) FROM added
  WHERE type IN ('merchant.connected', 'merchant.connection_failed') GROUP BY 1, 2;
  RETURN NULL;
END $$;

CREATE TRIGGER tally_insert AFTER INSERT ON events REFERENCING NEW TABLE AS added
  FOR EACH STATEMENT EXECUTE FUNCTION tally_outcomes();

-- Room on each page lets a refresh rewrite its row in place.
ALTER TABLE connections SET (fillfactor = 80, autovacuum_vacuum_scale_factor = 0.05);

-- Only one of the two tokens fits in the row: let it be the one that reads want. Ciphertext does not compress.
ALTER TABLE connections ALTER access_token SET STORAGE MAIN, ALTER refresh_token SET STORAGE EXTERNAL;
