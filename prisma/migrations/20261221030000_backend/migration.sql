CREATE TABLE "feed_events" (
    "id" UUID NOT NULL,
    "written" BIGSERIAL NOT NULL,
    "position" BIGINT,
    "merchant_id" UUID,
    "body" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "feed_events_pkey" PRIMARY KEY ("id")
);

CREATE UNIQUE INDEX "feed_events_position_key" ON "feed_events"("position");

CREATE INDEX "feed_events_merchant_id_idx" ON "feed_events"("merchant_id");

CREATE TABLE "idempotent_calls" (
    "key" TEXT NOT NULL,
    "owner" UUID NOT NULL,
    "request_hash" TEXT,
    "reply" TEXT,
    "expires_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "idempotent_calls_pkey" PRIMARY KEY ("key")
);

ALTER TABLE "webhook_endpoints" ADD COLUMN "types" TEXT[] DEFAULT ARRAY[]::TEXT[],
  ADD COLUMN "enabled" BOOLEAN NOT NULL DEFAULT true, ADD COLUMN "previous_secret" TEXT,
  ADD COLUMN "previous_until" TIMESTAMPTZ(3), ADD COLUMN "not_before" TIMESTAMPTZ(3), ADD COLUMN "failing_since" TIMESTAMPTZ(3);

ALTER TABLE "webhook_deliveries" ADD COLUMN "event_id" UUID;

ALTER TABLE "api_keys" ADD COLUMN "expires_at" TIMESTAMPTZ(3), ADD COLUMN "allowed_ranges" TEXT[] DEFAULT ARRAY[]::TEXT[];

ALTER TABLE "merchants" ADD COLUMN "metadata" JSONB NOT NULL DEFAULT '{}';
