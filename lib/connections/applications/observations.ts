import type { TokenResult } from "@/lib/cybersource/token-client";
import { doesExpirySlide, type Observed, type TokenLife } from "@/lib/domain/observed";
import { db } from "@/lib/platform/database";
import { runtime } from "@/lib/platform/runtime";

const MAX_CLAIMS = 50;

/** What is known of the refresh token that was sent. Unset for a code. */
export type Sent = { token: string; life?: TokenLife } | undefined;

/** Undefined unless the reply brought tokens. */
export function observe(
  { tokens, stated, tlsVersion = null, trace }: TokenResult,
  sent: Sent,
): Observed | undefined {
  if (!tokens || !stated) return undefined;
  const issuedAt = tokens.issuedAt.getTime();
  const life = stated.refreshSeconds !== null && { issuedAt, expiresAt: tokens.refreshExpiresAt.getTime() };
  return {
    rotates: sent ? (tokens.refreshToken ?? sent.token) !== sent.token : null,
    accessSeconds: stated.accessSeconds,
    refreshSeconds: stated.refreshSeconds,
    slides: life && sent?.life ? doesExpirySlide(sent.life, life) : null,
    replyScopes: tokens.replyScopes,
    claimScopes: tokens.claimScopes,
    claims: stated.claimNames
      .filter((name) => /^[a-z][\w-]{0,39}$/i.test(name))
      .slice(0, MAX_CLAIMS)
      .sort(),
    tlsVersion,
    clientCorrelationId: trace.clientCorrelationId,
    correlationId: trace.correlationId,
  };
}

/** The latest reply counts, except for the two things that not every reply can show. */
function merged(earlier: Observed | null | undefined, latest: Observed): Observed {
  return {
    ...latest,
    rotates: latest.rotates ?? earlier?.rotates ?? null,
    slides: latest.slides ?? earlier?.slides ?? null,
  };
}

/** Remembers it without making the call wait for a write. */
export function noteObserved(clientId: string, observed: Observed): void {
  const { observations } = runtime().unwritten;
  observations.set(clientId, merged(observations.get(clientId), observed));
}

/** One rotation counts for good, as it does for the policy. */
export async function readObserved(clientId: string): Promise<Observed | null> {
  const row = await db().application.findUnique({ where: { clientId } });
  const observed = row?.observed as Observed | null | undefined;
  return observed ? { ...observed, rotates: row?.tokensRotate ?? observed.rotates } : null;
}

export async function flushObservations(): Promise<void> {
  const { observations } = runtime().unwritten;
  for (const [clientId, latest] of [...observations]) {
    const observed = { ...merged(await readObserved(clientId), latest) };
    await db().application.upsert({
      where: { clientId },
      create: { clientId, observed },
      update: { observed },
    });
    if (observations.get(clientId) === latest) observations.delete(clientId);
  }
}
