import type { Brand } from "@/lib/domain/brand";
import type { ConditionView, PartnerFacts } from "@/lib/domain/merchant";
import { oldestClientId } from "./applications";
import { appLink, config } from "./config";
import { db, type Tx } from "./database";

export const INSTALLATION = { id: 1 } as const;

/** Changes to the settings and the team come one after another. */
export async function lockInstallation(tx: Tx): Promise<void> {
  await tx.$executeRaw`SELECT 1 FROM installation FOR NO KEY UPDATE`;
}

export async function getBrand(tx: Tx = db()): Promise<Brand> {
  const row = await tx.installation.findUniqueOrThrow({ where: INSTALLATION, omit: { logo: true } });
  return {
    name: row.partnerName ?? "Your provider",
    color: row.brandColor,
    logoUrl: row.logoType ? appLink(`/brand/logo?v=${row.updatedAt.getTime()}`) : null,
    supportContact: row.supportContact,
    scopes: row.scopes,
  };
}

export async function getLogo(): Promise<{ bytes: Uint8Array<ArrayBuffer>; type: string } | null> {
  const { logo, logoType } = await db().installation.findUniqueOrThrow({ where: INSTALLATION });
  return logo && logoType ? { bytes: logo, type: logoType } : null;
}

type PartnerRow = { scopes: string[] | null; clientId: string | null; code: string | null; since: Date };

export async function partnerFacts(tx: Tx = db()): Promise<PartnerFacts> {
  const rows = await tx.$queryRaw<PartnerRow[]>`
    SELECT scopes, client_id AS "clientId", code, opened_at AS since FROM installation LEFT JOIN incidents ON open`;
  const conditions = new Map<string, ConditionView>();
  for (const { clientId, code, since } of rows)
    if (code)
      conditions.set(clientId ?? oldestClientId(), { code, scope: "partner", since: since.toISOString() });
  return {
    scopes: rows[0]?.scopes ?? [],
    conditions,
    currentClientId: config().cybersource.clientId,
    oldestClientId: oldestClientId(),
  };
}
