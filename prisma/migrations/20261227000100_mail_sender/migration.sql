CREATE TABLE "mail_sender" (
    "id" INTEGER NOT NULL DEFAULT 1,
    "reason" TEXT,
    "since" TIMESTAMPTZ(3),
    "failures" INTEGER NOT NULL DEFAULT 0,
    "gap_ms" INTEGER NOT NULL DEFAULT 0,
    "next_turn_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "mail_sender_pkey" PRIMARY KEY ("id")
);

INSERT INTO mail_sender DEFAULT VALUES;

ALTER TABLE "mails" ADD COLUMN "waiting_job" TEXT, ADD COLUMN "has_turn" BOOLEAN NOT NULL DEFAULT false;

CREATE INDEX mails_waiting_idx ON mails (id) WHERE waiting_job IS NOT NULL;
