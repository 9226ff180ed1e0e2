-- A null client ID was written by an earlier release. Gangway fills it in from the settings as it starts.
ALTER TABLE "connections" ADD COLUMN "client_id" TEXT,
  ADD COLUMN "expiry_announced" BOOLEAN NOT NULL DEFAULT false;

ALTER TABLE "attempts" ADD COLUMN "client_id" TEXT;

ALTER TABLE "incidents" ADD COLUMN "client_id" TEXT;

CREATE UNIQUE INDEX "incidents_open_client_id_key" ON "incidents"("open", "client_id");

DROP INDEX "incidents_open_key";

ALTER TABLE "applications" ALTER COLUMN "tokens_rotate" DROP NOT NULL,
  ADD COLUMN "observed" JSONB,
  ADD COLUMN "returned_to" TEXT;

ALTER TABLE "installation" ADD COLUMN "exported_at" TIMESTAMPTZ(3);
