CREATE TABLE "mail_sender" (
    "id" INTEGER NOT NULL DEFAULT 1,
    "reason" TEXT,
    "since" TIMESTAMPTZ(3),
    "failures" INTEGER NOT NULL DEFAULT 0,
    "gap_ms" INTEGER NOT NULL DEFAULT 0,
    "next_turn_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "accepted_at" TIMESTAMPTZ(3),

    CONSTRAINT "mail_sender_pkey" PRIMARY KEY ("id")
);

ALTER TABLE "mails" ADD COLUMN "waiting_job" TEXT, ADD COLUMN "has_turn" BOOLEAN NOT NULL DEFAULT false,
  ADD COLUMN "refused_at" TIMESTAMPTZ(3), ADD COLUMN "strikes" INTEGER NOT NULL DEFAULT 0;

CREATE INDEX mails_waiting_idx ON mails (id) WHERE waiting_job IS NOT NULL;
