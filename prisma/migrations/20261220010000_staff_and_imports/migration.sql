-- CreateEnum
CREATE TYPE "import_state" AS ENUM ('previewed', 'running', 'done');

-- CreateEnum
CREATE TYPE "row_action" AS ENUM ('create', 'update', 'unchanged', 'error');

-- CreateEnum
CREATE TYPE "staff_link_kind" AS ENUM ('invite', 'reset', 'rescue');

-- AlterTable
ALTER TABLE "installation" ADD COLUMN     "passwords_off" BOOLEAN NOT NULL DEFAULT false,
ADD COLUMN     "totp_required" BOOLEAN NOT NULL DEFAULT false;

-- AlterTable
ALTER TABLE "merchants" ADD COLUMN     "imported_token_hash" TEXT;

-- AlterTable
ALTER TABLE "pending_adoptions" ADD COLUMN     "next_try_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
ADD COLUMN     "tries" INTEGER NOT NULL DEFAULT 0;

-- AlterTable
ALTER TABLE "processes" ADD COLUMN     "metrics" JSONB NOT NULL DEFAULT '[]';

-- AlterTable
ALTER TABLE "sessions" ADD COLUMN     "awaits_code" BOOLEAN NOT NULL DEFAULT false,
ADD COLUMN     "totp_draft" TEXT,
ADD COLUMN     "via_sso" BOOLEAN NOT NULL DEFAULT false;

-- AlterTable
ALTER TABLE "users" ADD COLUMN     "invited_at" TIMESTAMPTZ(3),
ADD COLUMN     "last_sign_in_at" TIMESTAMPTZ(3),
ADD COLUMN     "oidc_subject" TEXT,
ADD COLUMN     "recovery_codes" TEXT[] DEFAULT ARRAY[]::TEXT[],
ADD COLUMN     "totp_secret" TEXT,
ADD COLUMN     "totp_step" INTEGER NOT NULL DEFAULT 0;

-- CreateTable
CREATE TABLE "imports" (
    "id" UUID NOT NULL,
    "file_name" TEXT NOT NULL,
    "encoding" TEXT NOT NULL,
    "ignored_columns" TEXT[],
    "state" "import_state" NOT NULL DEFAULT 'previewed',
    "actor" JSONB NOT NULL,
    "done_through" INTEGER NOT NULL DEFAULT 0,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "imports_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "import_rows" (
    "id" UUID NOT NULL,
    "import_id" UUID NOT NULL,
    "row" INTEGER NOT NULL,
    "action" "row_action" NOT NULL,
    "message" TEXT,
    "merchant_id" UUID,
    "name" TEXT,
    "email" TEXT,
    "reference" TEXT,
    "cybersource_merchant_id" TEXT,
    "locale" TEXT,
    "refresh_token" TEXT,
    "token_hash" TEXT,

    CONSTRAINT "import_rows_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "staff_links" (
    "token_hash" TEXT NOT NULL,
    "user_id" UUID NOT NULL,
    "kind" "staff_link_kind" NOT NULL,
    "expires_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "staff_links_pkey" PRIMARY KEY ("token_hash")
);

-- CreateTable
CREATE TABLE "key_uses" (
    "id" UUID NOT NULL,
    "key_id" UUID NOT NULL,
    "address" TEXT NOT NULL,
    "hour" TIMESTAMPTZ(3) NOT NULL,
    "token_reads" INTEGER NOT NULL,
    "other_calls" INTEGER NOT NULL,

    CONSTRAINT "key_uses_pkey" PRIMARY KEY ("id")
);

-- CreateIndex
CREATE INDEX "import_rows_merchant_id_idx" ON "import_rows"("merchant_id");

-- CreateIndex
CREATE UNIQUE INDEX "import_rows_import_id_row_key" ON "import_rows"("import_id", "row");

-- CreateIndex
CREATE INDEX "staff_links_user_id_idx" ON "staff_links"("user_id");

-- CreateIndex
CREATE UNIQUE INDEX "key_uses_key_id_address_hour_key" ON "key_uses"("key_id", "address", "hour");

-- CreateIndex
CREATE INDEX "merchants_name_idx" ON "merchants"("name");

-- CreateIndex
CREATE UNIQUE INDEX "pending_adoptions_import_row_id_key" ON "pending_adoptions"("import_row_id");

-- CreateIndex
CREATE INDEX "pending_adoptions_next_try_at_idx" ON "pending_adoptions"("next_try_at");

-- AddForeignKey
ALTER TABLE "import_rows" ADD CONSTRAINT "import_rows_import_id_fkey" FOREIGN KEY ("import_id") REFERENCES "imports"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "staff_links" ADD CONSTRAINT "staff_links_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "users"("id") ON DELETE CASCADE ON UPDATE CASCADE;
CREATE FUNCTION refuse_event_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  RAISE EXCEPTION 'The audit trail cannot be edited.';
END $$;

CREATE TRIGGER refuse_change BEFORE UPDATE ON events FOR EACH STATEMENT EXECUTE FUNCTION refuse_event_change();
