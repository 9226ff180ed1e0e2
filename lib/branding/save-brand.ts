import * as z from "zod";
import { contactHref } from "@/lib/domain/brand";
import { refuseUnseenChanges, showList, type Edit, type Shown } from "@/lib/domain/edits";
import { line, optional, requiredLine } from "@/lib/domain/input";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { recordEvent } from "@/lib/events/record-event";
import { db, longTransaction, type Tx } from "@/lib/platform/database";
import { getBrand, INSTALLATION, lockInstallation } from "@/lib/platform/installation";
import { closeCases } from "@/lib/support/track-cases";
import { checkLogo } from "./check-logo";

/** A form sends ticked scopes one by one, and typed ones as a list. */
export function splitScopes(entries: unknown[]): string[] {
  return entries.flatMap((entry) => (typeof entry === "string" ? entry.split(/[\s,]+/) : [])).filter(Boolean);
}

export const brandInput = z.object({
  name: requiredLine(100),
  color: line(7)
    .toLowerCase()
    .overwrite((text) => `#${text.replace("#", "").replace(/^(.)(.)(.)$/, "$1$1$2$2$3$3")}`)
    .regex(/^#[0-9a-f]{6}$/, "Use a colour like #3451d1."),
  supportContact: optional(
    line(200).refine(
      (text) => contactHref(text) !== null,
      "Enter an email address, a phone number or an https:// address.",
    ),
  ),
  scopes: z.array(z.string().regex(/^[\w.:-]{1,100}$/, "A scope is one word, like payouts.")).max(100),
});

/** The branding as its form shows it. The logo goes by a short hash. */
export async function showBrand(tx: Tx = db()): Promise<Shown> {
  const { name, color, supportContact, scopes } = await getBrand(tx);
  const [row] = await tx.$queryRaw<
    { mark: string | null }[]
  >`SELECT left(encode(sha256(logo), 'hex'), 6) AS mark FROM installation`;
  return {
    name,
    color,
    supportContact: supportContact ?? "",
    scopes: showList(scopes),
    logo: row?.mark ? `image ${row.mark}` : "",
  };
}

async function closeScopeCases(tx: Tx, scopes: string[]): Promise<void> {
  const met = await tx.$queryRaw<{ id: string }[]>`
    SELECT id FROM cases JOIN connections c USING (merchant_id)
    WHERE open AND code = 'scope_missing' AND ${scopes}::text[] <@ (c.reply_scopes || c.claim_scopes)`;
  await closeCases(tx, { id: { in: met.map(({ id }) => id) } });
}

/** Writes the fields that are given. A logo of null removes it. Returns the branding as it is now. */
export async function saveBrand(
  actor: Actor,
  { logo, ...input }: Partial<z.output<typeof brandInput>> & { logo?: Uint8Array<ArrayBuffer> | null },
  edit: Edit,
): Promise<Shown> {
  authorize(actor, "settings.manage");
  const scopes = input.scopes && [...new Set(input.scopes)].sort();
  const data = {
    partnerName: input.name,
    brandColor: input.color,
    supportContact: input.supportContact,
    scopes,
    logo,
    logoType: logo && checkLogo(logo),
  };
  return longTransaction(async (tx) => {
    await lockInstallation(tx);
    refuseUnseenChanges(edit, await showBrand(tx));
    await tx.installation.update({ where: INSTALLATION, data, select: { id: true } });
    if (scopes) await closeScopeCases(tx, scopes);
    await recordEvent(tx, actor, { type: "settings.updated", details: { description: "Branding" } });
    return showBrand(tx);
  });
}
