import { existsSync, lstatSync, readdirSync, readlinkSync, realpathSync } from "node:fs";
import { join } from "node:path";

export function clusterPath(dataDir: string): string {
  return join(dataDir, "postgres");
}

/** Where the link to a cluster kept elsewhere waits until it can take the place of `postgres`. */
export function pendingLinkPath(dataDir: string): string {
  return join(dataDir, "postgres.link");
}

/** A dangling link counts: there was a database, and nobody should act as if this were a first start. */
export function embeddedPostgresExists(dataDir: string): boolean {
  const path = clusterPath(dataDir);
  try {
    return !lstatSync(path).isDirectory() || readdirSync(path).length > 0;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EACCES" || existsSync(pendingLinkPath(dataDir));
  }
}

/** The real path of the cluster, or `undefined` before the first start. */
export function findCluster(dataDir: string): string | undefined {
  if (!embeddedPostgresExists(dataDir)) return undefined;
  const path = clusterPath(dataDir);
  if (!existsSync(path)) {
    throw new Error(
      `${path} links to ${readlinkSync(path)}, which is missing or out of this user's reach. ` +
        "Put that folder back, or delete the link to start again with an empty database.",
    );
  }
  if (!readdirSync(path).includes("PG_VERSION")) {
    throw new Error(
      `${path} is not a PostgreSQL cluster. Put the cluster back, or move this aside to start with an empty one.`,
    );
  }
  return realpathSync(path);
}
