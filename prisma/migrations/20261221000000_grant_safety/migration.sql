-- An imported token that Cybersource refused was dropped. Forgetting it lets the same file offer it again.
UPDATE merchants m SET imported_token_hash = NULL
WHERE status = 'pending' AND imported_token_hash IS NOT NULL
  AND condition_code IN ('invalid_grant', 'invalid_request', 'access_denied')
  AND NOT EXISTS (SELECT FROM pending_adoptions WHERE merchant_id = m.id);

ALTER TABLE "merchants" ADD COLUMN "adoption_id" UUID;

ALTER TABLE "connections" ADD COLUMN "rejected_at" TIMESTAMPTZ(3), ADD COLUMN "rejections" INTEGER NOT NULL DEFAULT 0;

ALTER TABLE "incidents" ADD COLUMN "declared_real" BOOLEAN NOT NULL DEFAULT false;
