CREATE TABLE "journals" (
    "id" UUID NOT NULL,
    "mark" DOUBLE PRECISION NOT NULL,
    "place" TEXT NOT NULL,
    "key_id" TEXT NOT NULL,
    "problem" TEXT,
    "awaited_until" TIMESTAMPTZ(3),
    "seen_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "journals_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "ended_grants" (
    "merchant_id" UUID NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "ended_grants_pkey" PRIMARY KEY ("merchant_id")
);

CREATE INDEX "ended_grants_at_idx" ON "ended_grants"("at");

CREATE TABLE "breaking_migrations" (
    "name" TEXT NOT NULL,

    CONSTRAINT "breaking_migrations_pkey" PRIMARY KEY ("name")
);

-- Triggers, so that what the previous release's processes end counts too.
CREATE FUNCTION note_ended_grant() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO public.ended_grants VALUES (OLD.id, clock_timestamp()) ON CONFLICT (merchant_id) DO UPDATE SET at = excluded.at;
  RETURN NULL;
END $$;

CREATE TRIGGER grant_deleted AFTER DELETE ON merchants FOR EACH ROW EXECUTE FUNCTION note_ended_grant();
CREATE TRIGGER grant_disconnected AFTER UPDATE OF disconnections ON merchants
  FOR EACH ROW WHEN (NEW.disconnections > OLD.disconnections) EXECUTE FUNCTION note_ended_grant();

INSERT INTO ended_grants
SELECT id, coalesce((SELECT max(at) FROM events WHERE merchant_id = m.id AND type = 'merchant.disconnected'), now())
FROM merchants m WHERE status = 'disconnected';

ALTER TABLE "installation" ADD COLUMN "uid" UUID NOT NULL DEFAULT gen_random_uuid(),
  ADD COLUMN "key_proofs" TEXT[] DEFAULT ARRAY[]::TEXT[];

-- The same again when a backup from before this migration is restored, so that it finds its journal.
UPDATE installation SET uid = md5(key_check)::uuid;

ALTER TABLE "connections" ADD COLUMN "refresh_issued_at" TIMESTAMPTZ(3);
