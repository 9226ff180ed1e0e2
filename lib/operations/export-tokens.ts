import { hostname, userInfo } from "node:os";
import { counted } from "@/lib/domain/count";
import { conflict, messageOf } from "@/lib/domain/errors";
import { METADATA_PREFIX } from "@/lib/domain/import-options";
import type { Metadata } from "@/lib/domain/metadata";
import { CLI } from "@/lib/domain/permissions";
import { clockDate } from "@/lib/domain/time";
import { addressToAdmins, mailMode, queueMail } from "@/lib/events/queue-mail";
import { recordEvent } from "@/lib/events/record-event";
import { IDENTITY_COLUMNS, metadataKeys } from "@/lib/merchants/export-merchants";
import { CLIENT_ID_COLUMN } from "@/lib/merchants/import/files/find-header";
import { handOver } from "@/lib/notifications/mail/hand-over";
import { oldestClientId } from "@/lib/platform/applications";
import { config } from "@/lib/platform/config";
import { db, longPool, newId, transaction } from "@/lib/platform/database";
import { runningProcesses } from "@/lib/platform/heartbeat";
import { getBrand, INSTALLATION } from "@/lib/platform/installation";
import { smtpTransport } from "@/lib/platform/smtp";
import { describeStandby, lookForStandby } from "@/lib/platform/standby";
import { csvChunks, type Cell } from "@/lib/platform/write-csv";
import { open } from "@/lib/vault/seal";

// Only `gangway tokens export` calls this. No page or route gives out a refresh token.

/** A running process would go on refreshing, and so spend the exported tokens. */
export async function refuseWhileRunning(): Promise<void> {
  const hosts = [...new Set((await runningProcesses()).map((process) => process.hostname))];
  if (hosts.length === 0) return;
  throw conflict(
    "still_running",
    `Gangway is running on ${hosts.join(", ")}, and would spend the exported tokens. Stop every process first. One that was killed counts for 15 seconds more.`,
  );
}

/** A copy's tokens may have been spent by the original. */
export async function refuseInCopy(): Promise<void> {
  const standby = await lookForStandby();
  if (!standby || standby.reason === "exported") return;
  const { cause, cure } = describeStandby(standby);
  throw conflict("standby", `Only the live installation has the newest tokens. ${cause} ${cure}`);
}

export async function refuseUntilJournalsAreRead(): Promise<void> {
  const awaited = await db().journal.findFirst({ where: { awaitedUntil: { gt: clockDate() } } });
  if (!awaited) return;
  throw conflict(
    "journal_unread",
    `The database was restored, and the journal in ${awaited.place} may have newer tokens. Run "gangway take-over" on that host first.`,
  );
}

/** No worker is running, and none would send mail in standby, so this sends it itself. Returns how many were told. */
async function tellAdmins(where: string): Promise<number> {
  const mail = await addressToAdmins(db(), {
    subject: "Every merchant's refresh token is being exported",
    paragraphs: [
      `"gangway tokens export" was run by ${where}. It writes each merchant's refresh token to a file, unencrypted.`,
      'Gangway now stays in standby, and serves no token, until somebody runs "gangway take-over". If you did not expect this, treat the tokens as leaked.',
    ],
  });
  const { smtp } = config();
  if (mailMode() === "off" || mail.to.length === 0) return 0;
  try {
    if (smtp) await handOver(await smtpTransport(smtp.url), newId(), mail, await getBrand());
    else await queueMail(db(), mail);
  } catch (error) {
    const advice = "Nothing was exported. Mend SMTP_URL, or remove it to export without telling them.";
    throw conflict("mail_failed", `The admins could not be told (${messageOf(error)}). ${advice}`);
  }
  return mail.to.length;
}

function operator(): string {
  try {
    return `the user ${userInfo().username} on ${hostname()}`;
  } catch {
    // A container's user often has no name.
    return `the user ${process.getuid?.()} on ${hostname()}`;
  }
}

/** Tells the admins, and then records the export and begins the standby together. Returns how many admins were mailed. */
export async function beginExport(): Promise<number> {
  const told = await tellAdmins(operator());
  await transaction(async (tx) => {
    await tx.installation.update({ where: INSTALLATION, data: { exportedAt: clockDate() } });
    const description = `${counted(await tx.connection.count(), "grant")}, by ${operator()}. Admins mailed: ${told}`;
    await recordEvent(tx, CLI, { type: "tokens.exported", details: { description } });
  });
  return told;
}

interface Row {
  id: string;
  identity: (string | null)[];
  metadata: Metadata;
  status: string;
  clientId: string | null;
  stored: string | null;
  /** An imported token that has not been checked yet, and the row that it was sealed for. */
  imported: string | null;
  importRowId: string;
  mayBeSpent: boolean | null;
}

const PAGE = `
  SELECT m.id, to_json(ARRAY[m.name, m.email, m.reference, m.cybersource_merchant_id, m.locale]) AS identity, m.metadata, m.status,
    c.client_id AS "clientId", c.refresh_token AS stored, a.refresh_token AS imported, a.import_row_id AS "importRowId",
    c.interrupted OR c.lease_owner IS NOT NULL AS "mayBeSpent"
  FROM (SELECT * FROM merchants WHERE id > $1 ORDER BY id LIMIT 500) m
    LEFT JOIN connections c ON c.merchant_id = m.id LEFT JOIN pending_adoptions a ON a.merchant_id = m.id
  ORDER BY m.id`;

/** What has been written so far. */
export interface Exported {
  merchants: number;
  tokens: number;
  /** Of those tokens: the ones that Cybersource refuses, and the ones whose last reply was lost. */
  doubtful: number;
  /** The applications that the tokens belong to. */
  clientIds: Set<string>;
}

/** The partner may have no other copy of an imported token, so it is exported unless a live grant has taken its place. */
function tokenOf(row: Row): { token: string; clientId: string | null; isDoubtful: boolean } | null {
  const isRefused = row.status === "reauthorization_required";
  if (row.imported && (!row.stored || isRefused))
    return {
      token: open("pending_adoptions.refresh_token", row.importRowId, row.imported),
      clientId: null,
      isDoubtful: false,
    };
  if (!row.stored) return null;
  const token = open("connections.refresh_token", row.id, row.stored);
  return {
    token,
    clientId: row.clientId ?? oldestClientId(),
    isDoubtful: isRefused || row.mayBeSpent === true,
  };
}

async function* pages(keys: string[], tally: Exported): AsyncGenerator<Cell[][]> {
  for (let after: string | undefined = "00000000-0000-0000-0000-000000000000"; after;) {
    const { rows }: { rows: Row[] } = await longPool().query<Row>(PAGE, [after]);
    yield rows.map((row) => {
      const grant = tokenOf(row);
      tally.merchants++;
      if (grant) tally.tokens++;
      if (grant?.isDoubtful) tally.doubtful++;
      if (grant?.clientId) tally.clientIds.add(grant.clientId);
      const metadata = keys.map((key) => (Object.hasOwn(row.metadata, key) ? row.metadata[key] : null));
      return [
        ...row.identity,
        grant && { verbatim: grant.token },
        grant?.clientId,
        row.status,
        row.id,
        ...metadata,
      ];
    });
    after = rows.at(-1)?.id;
  }
}

/** Every merchant in the import's format, a page at a time. It counts in `tally` as it goes. */
export async function* tokensAsCsv(tally: Exported): AsyncGenerator<Uint8Array> {
  const keys = await metadataKeys({});
  const header = [...IDENTITY_COLUMNS, "locale", "refresh_token", CLIENT_ID_COLUMN, "status", "gangway_id"];
  yield* csvChunks([...header, ...keys.map((key) => METADATA_PREFIX + key)], pages(keys, tally), "program");
}
