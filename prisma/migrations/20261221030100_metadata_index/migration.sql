-- Apart from the new column, whose lock would keep reads waiting while this is built.
CREATE INDEX "merchants_metadata_idx" ON "merchants" USING GIN ("metadata" jsonb_path_ops);
