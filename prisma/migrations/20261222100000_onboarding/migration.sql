ALTER TABLE "merchants" ADD COLUMN "emailed_at" TIMESTAMPTZ(3), ADD COLUMN "invited_at" TIMESTAMPTZ(3),
  ADD COLUMN "opened_at" TIMESTAMPTZ(3);

ALTER TABLE "import_rows" ADD COLUMN "metadata" JSONB;

ALTER TABLE "mails" ADD COLUMN "sending_at" TIMESTAMPTZ(3), ADD COLUMN "mailing_id" UUID;

CREATE TYPE "link_mail_state" AS ENUM ('waiting', 'queued', 'accepted', 'refused');

CREATE TABLE "mailings" (
    "id" UUID NOT NULL,
    "actor" JSONB NOT NULL,
    "message" TEXT,
    "plan" JSONB NOT NULL,
    "accepted" INTEGER NOT NULL DEFAULT 0,
    "refused" INTEGER NOT NULL DEFAULT 0,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "mailings_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "link_mails" (
    "merchant_id" UUID NOT NULL,
    "state" "link_mail_state" NOT NULL,
    "email" TEXT NOT NULL,
    "mailing_id" UUID,
    "mail_id" UUID,
    "invitation_id" UUID,
    "reason" TEXT,
    "at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "link_mails_pkey" PRIMARY KEY ("merchant_id")
);

CREATE TABLE "incident_merchants" (
    "incident_id" UUID NOT NULL,
    "merchant_id" UUID NOT NULL,
    "connecting" BOOLEAN NOT NULL DEFAULT false,
    "outcome" "merchant_status",

    CONSTRAINT "incident_merchants_pkey" PRIMARY KEY ("incident_id","merchant_id")
);

CREATE TABLE "stuck_tallies" (
    "id" BIGSERIAL NOT NULL,
    "stuck" TEXT NOT NULL,
    "expires_at" TIMESTAMPTZ(3),
    "n" INTEGER NOT NULL,

    CONSTRAINT "stuck_tallies_pkey" PRIMARY KEY ("id")
);

CREATE INDEX "link_mails_mailing_id_state_email_idx" ON "link_mails"("mailing_id", "state", "email");

CREATE INDEX "link_mails_mail_id_idx" ON "link_mails"("mail_id");

CREATE INDEX link_mails_trouble_idx ON link_mails (merchant_id) WHERE reason IS NOT NULL;

CREATE INDEX "incident_merchants_merchant_id_idx" ON "incident_merchants"("merchant_id");

ALTER TABLE "link_mails" ADD CONSTRAINT "link_mails_merchant_id_fkey" FOREIGN KEY ("merchant_id") REFERENCES "merchants"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "incident_merchants" ADD CONSTRAINT "incident_merchants_incident_id_fkey" FOREIGN KEY ("incident_id") REFERENCES "incidents"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "incident_merchants" ADD CONSTRAINT "incident_merchants_merchant_id_fkey" FOREIGN KEY ("merchant_id") REFERENCES "merchants"("id") ON DELETE CASCADE ON UPDATE CASCADE;
