ALTER TABLE "imports" ADD COLUMN "layout" JSONB, ADD COLUMN "warnings" JSONB NOT NULL DEFAULT '[]';

ALTER TABLE "import_rows" ADD COLUMN "warning" TEXT;

CREATE TABLE "import_chunks" (
    "id" UUID NOT NULL,
    "import_id" UUID NOT NULL,
    "place" INTEGER NOT NULL,
    "content" TEXT NOT NULL,

    CONSTRAINT "import_chunks_pkey" PRIMARY KEY ("id")
);

CREATE UNIQUE INDEX "import_chunks_import_id_place_key" ON "import_chunks"("import_id", "place");

ALTER TABLE "import_chunks" ADD CONSTRAINT "import_chunks_import_id_fkey" FOREIGN KEY ("import_id") REFERENCES "imports"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- Ciphertext does not compress.
ALTER TABLE import_chunks ALTER content SET STORAGE EXTERNAL;

-- An import finds namesakes by name_key from now on.
DROP INDEX "merchants_name_idx";
