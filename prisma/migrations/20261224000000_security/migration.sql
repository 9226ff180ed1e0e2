CREATE TABLE "token_reads" (
    "key_id" UUID NOT NULL,
    "merchant_id" UUID NOT NULL,
    "address" TEXT NOT NULL,
    "first_at" TIMESTAMPTZ(3) NOT NULL,
    "last_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "token_reads_pkey" PRIMARY KEY ("key_id","merchant_id","address")
) WITH (fillfactor = 85);

CREATE INDEX "token_reads_merchant_id_idx" ON "token_reads"("merchant_id");

CREATE TABLE "failed_calls" (
    "id" UUID NOT NULL,
    "key_id" UUID NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL,
    "address" TEXT NOT NULL,
    "route" TEXT NOT NULL,
    "merchant" TEXT,
    "status" INTEGER NOT NULL,
    "code" TEXT NOT NULL,
    "request_id" TEXT NOT NULL,

    CONSTRAINT "failed_calls_pkey" PRIMARY KEY ("id")
);

CREATE INDEX "failed_calls_key_id_id_idx" ON "failed_calls"("key_id", "id");

CREATE TABLE "unlogged_events" (
    "id" UUID NOT NULL,
    "event_ids" UUID[],
    "taken_until" TIMESTAMPTZ(3),

    CONSTRAINT "unlogged_events_pkey" PRIMARY KEY ("id")
);

-- A trigger, so that it commits with the event, whichever command or release wrote that.
CREATE FUNCTION queue_audit_lines() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO public.unlogged_events (id, event_ids)
  SELECT (array_agg(id))[1], array_agg(id) FROM (SELECT id, row_number() OVER () / 20 AS batch FROM added) e GROUP BY batch
  ON CONFLICT DO NOTHING;
  RETURN NULL;
END $$;

CREATE TRIGGER queue_audit_lines AFTER INSERT ON events REFERENCING NEW TABLE AS added
  FOR EACH STATEMENT EXECUTE FUNCTION queue_audit_lines();

ALTER TABLE "installation" ADD COLUMN "audit_retention_days" INTEGER,
  ADD COLUMN "pci_limits" BOOLEAN NOT NULL DEFAULT false;

ALTER TABLE "sessions" ADD COLUMN "provider_sign_in_at" TIMESTAMPTZ(3);

ALTER TABLE "users" ADD COLUMN "enabled_at" TIMESTAMPTZ(3);

ALTER TABLE "webhook_deliveries" ADD COLUMN "attempts" JSONB NOT NULL DEFAULT '[]';
