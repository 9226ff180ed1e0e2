CREATE TABLE "applications" (
    "client_id" TEXT NOT NULL,
    "tokens_rotate" BOOLEAN NOT NULL,

    CONSTRAINT "applications_pkey" PRIMARY KEY ("client_id")
);

ALTER TABLE "incidents" ADD COLUMN "risk_run" JSONB;
