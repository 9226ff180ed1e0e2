import { mkdirSync, realpathSync } from "node:fs";
import { isRoot } from "./account";
import { attach } from "./attach";
import { clusterPath } from "./find-cluster";
import { supervise } from "./supervise";

export { embeddedPostgresExists } from "./find-cluster";

export interface EmbeddedPostgresOptions {
  dataDir: string;
  onProgress?: (line: string) => void;
}

export interface EmbeddedPostgres {
  /** Holds the password. */
  url: string;
  /** The folder that really holds the cluster. */
  location: string;
  /** Stops the server if no other process has it open. Safe to call twice. */
  release(): Promise<void>;
}

/** Starts the database under `dataDir`, or joins the processes that already have it open. */
export async function openEmbeddedPostgres(options: EmbeddedPostgresOptions): Promise<EmbeddedPostgres> {
  if (process.platform === "win32") {
    throw new Error("The embedded database needs Linux or macOS. Run Gangway in WSL, or set DATABASE_URL.");
  }
  const report = options.onProgress ?? ((): void => {});
  try {
    // As root, PostgreSQL's user has to pass through. A folder that already exists keeps its mode.
    mkdirSync(options.dataDir, { recursive: true, mode: isRoot() ? 0o711 : 0o700 });
    const dataDir = realpathSync(options.dataDir);
    const attachment = await attach(dataDir, report);
    if (attachment.started && attachment.cluster !== clusterPath(dataDir)) {
      report(`The embedded database is kept in ${attachment.cluster}; ${clusterPath(dataDir)} links to it.`);
    }
    return {
      url: attachment.url,
      location: attachment.cluster,
      release: supervise(dataDir, attachment, report),
    };
  } catch (error) {
    throw explain(error as NodeJS.ErrnoException, options.dataDir);
  }
}

function explain(cause: NodeJS.ErrnoException, dataDir: string): Error {
  if (!cause.code) return cause;
  const cure =
    cause.code === "EACCES" || cause.code === "EPERM"
      ? "Run Gangway as the user who first started it, or set DATA_DIR to a folder of your own."
      : "DATA_DIR must be a writable folder on a local disk with free space.";
  return new Error(`The embedded database in ${dataDir} cannot be opened (${cause.message}). ${cure}`, {
    cause,
  });
}
