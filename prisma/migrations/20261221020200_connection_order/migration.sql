-- For sorting and filtering the list. Reads go on while these are built.
CREATE INDEX "connections_connected_at_merchant_id_idx" ON "connections"("connected_at", "merchant_id");

CREATE INDEX "connections_refresh_expires_at_merchant_id_idx" ON "connections"("refresh_expires_at", "merchant_id");

CREATE INDEX connections_scopes_idx ON connections USING GIN ((reply_scopes || claim_scopes));

CREATE INDEX connections_unused_idx ON connections (merchant_id) WHERE last_used_at IS NULL;
