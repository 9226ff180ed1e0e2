ALTER TABLE "pending_adoptions" ADD COLUMN "drop_at" TIMESTAMPTZ(3);

ALTER TABLE "processes" ADD COLUMN "calls" JSONB;

ALTER TABLE "connections" ADD COLUMN "ask_at" TIMESTAMPTZ(3);
