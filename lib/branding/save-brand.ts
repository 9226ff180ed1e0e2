import * as z from "zod";
import { contactHref, MAX_LOGO_KB } from "@/lib/domain/brand";
import { invalidField } from "@/lib/domain/errors";
import { line, optional, requiredLine } from "@/lib/domain/input";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { recordEvent } from "@/lib/events/record-event";
import { transaction } from "@/lib/platform/database";
import { INSTALLATION } from "@/lib/platform/installation";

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

/** Detects the image type from its first bytes. SVG is refused: it can carry scripts, and mail clients drop it. */
function logoType(bytes: Uint8Array): string {
  if (bytes.length > MAX_LOGO_KB * 1024)
    throw invalidField("logo", `Use an image of at most ${MAX_LOGO_KB} KB.`);
  const head = Buffer.from(bytes.subarray(0, 12)).toString("latin1");
  if (head.startsWith("\x89PNG")) return "image/png";
  if (head.startsWith("\xff\xd8\xff")) return "image/jpeg";
  if (head.startsWith("RIFF") && head.endsWith("WEBP")) return "image/webp";
  throw invalidField("logo", "Use a PNG, JPEG or WebP image.");
}

/** A logo of null removes it; undefined keeps it. */
export async function saveBrand(
  actor: Actor,
  input: z.output<typeof brandInput>,
  logo?: Uint8Array<ArrayBuffer> | null,
): Promise<void> {
  authorize(actor, "settings.manage");
  const data = {
    partnerName: input.name,
    brandColor: input.color,
    supportContact: input.supportContact ?? null,
    scopes: [...new Set(input.scopes)].sort(),
    logo,
    logoType: logo && logoType(logo),
  };
  await transaction(async (tx) => {
    await tx.installation.update({ where: INSTALLATION, data, select: { id: true } });
    await tx.$executeRaw`
      UPDATE cases SET open = false, resolved_at = now() FROM connections c
      WHERE open AND code = 'scope_missing' AND c.merchant_id = cases.merchant_id
        AND ${data.scopes}::text[] <@ (c.reply_scopes || c.claim_scopes)`;
    await recordEvent(tx, actor, { type: "settings.updated", details: { description: "Branding" } });
  });
}
