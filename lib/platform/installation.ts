import type { Brand } from "@/lib/domain/brand";
import type { PartnerFacts } from "@/lib/domain/merchant";
import { appLink } from "./config";
import { db, type Tx } from "./database";

export const INSTALLATION = { id: 1 } as const;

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

export async function partnerFacts(tx: Tx = db()): Promise<PartnerFacts> {
  const [row] = await tx.$queryRaw<{ scopes: string[] | null; code: string | null; since: Date }[]>`
    SELECT scopes, code, opened_at AS since FROM installation LEFT JOIN incidents ON open`;
  const condition =
    row?.code && ({ code: row.code, scope: "partner", since: row.since.toISOString() } as const);
  return { scopes: row?.scopes ?? [], condition: condition || null };
}
