// Prints the SQL that takes a migrated database to prisma/schema, using Prisma's WebAssembly engine.
// Usage: node scripts/schema-diff.js DATABASE_URL
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { PrismaPg } from "@prisma/adapter-pg";
import { bindMigrationAwareSqlAdapterFactory } from "@prisma/driver-adapter-utils";
import * as engine from "@prisma/schema-engine-wasm/schema_engine_bg";
import pg from "pg";

const bindings = createRequire(import.meta.url).resolve("@prisma/schema-engine-wasm/schema_engine_bg");
const { instance } = await WebAssembly.instantiate(readFileSync(bindings.replace(/\.js$/, ".wasm")), {
  "./schema_engine_bg.js": /** @type {WebAssembly.ModuleImports} */ (engine),
});
Reflect.get(engine, "__wbg_set_wasm")(instance.exports);
/** @type {() => void} */ (instance.exports.__wbindgen_start)();

// The adapter cannot read the catalogue's own column types, so present them as text.
const AS_TEXT = new Map([
  [18, 25],
  [19, 25],
  [1003, 1009],
]);
const pool = new pg.Pool({ connectionString: process.argv[2] });
const query = pool.query.bind(pool);
Object.assign(pool, {
  query: async (/** @type {pg.QueryConfig} */ config, /** @type {unknown[]} */ values) => {
    const result = await query(config, values);
    for (const field of result.fields) field.dataTypeID = AS_TEXT.get(field.dataTypeID) ?? field.dataTypeID;
    return result;
  },
});

const configDir = path.join(import.meta.dirname, "../prisma/schema");
const files = readdirSync(configDir).map((name) => ({
  path: name,
  // The engine reads this default back from the database as now(), and would report a difference.
  content: readFileSync(path.join(configDir, name), "utf8").replaceAll(
    'dbgenerated("CURRENT_TIMESTAMP")',
    "now()",
  ),
}));
const schemaEngine = await engine.SchemaEngine.new(
  { datamodels: files.map((file) => [file.path, file.content]) },
  () => {},
  bindMigrationAwareSqlAdapterFactory(new PrismaPg(pool)),
);
const { stdout } = await schemaEngine.diff({
  from: { tag: "schemaDatasource", files, configDir },
  to: { tag: "schemaDatamodel", files },
  script: true,
  exitCode: null,
  filters: { externalTables: [], externalEnums: [] },
});
process.stdout.write(stdout ?? "", () => process.exit(0));
