import type { User } from "@/generated/prisma/client";
import { emailAddress, requiredLine } from "@/lib/domain/input";
import { clockDate, SECOND } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { recordOnce } from "@/lib/events/record-once";
import { config } from "@/lib/platform/config";
import { db, transaction } from "@/lib/platform/database";
import { log } from "@/lib/platform/log";
import { readUserInfo } from "./identity-provider";
import { actorOf, startSession, type Client } from "./sessions";

export const SSO_REFUSALS = {
  unverified: "Your identity provider did not confirm your email address.",
  uninvited: "This email address has no account or open invitation here. Ask an admin to invite you.",
  other_identity: "This account is tied to another identity. Ask an admin to reset its sign-in.",
};
type Refusal = keyof typeof SSO_REFUSALS;

interface Profile {
  sub?: string | null;
  name?: string | null;
  email?: string | null;
  email_verified?: unknown;
  /** Microsoft Entra ID's claim that the owner of the email's domain is verified. */
  xms_edov?: unknown;
  auth_time?: unknown;
}

// Some providers send a flag as text or as a number.
const isTrue = (flag: unknown): boolean => /^(true|1)$/i.test(String(flag));

/** A verified flag applies only to the email in the same source, so user info and ID token claims are never mixed. */
function trustedEmail(sources: Profile[]): string | undefined {
  const vouching = sources.filter((claims) => isTrue(claims.email_verified) || isTrue(claims.xms_edov));
  const trusted = [...vouching, ...(config().oidc?.trustEmail ? sources : [])];
  return trusted.map((claims) => emailAddress.safeParse(claims.email).data).find(Boolean);
}

const subjectOf = ({ sub }: Profile): string => `${config().oidc?.issuer} ${sub}`;

/** User info is asked for only when the ID token leaves something open, and signing in goes on without it. */
async function moreAbout(claims: Profile, accessToken: string): Promise<Profile> {
  const { oidc, proxies } = config();
  if (!oidc || (claims.name && trustedEmail([claims]))) return {};
  if (await db().user.count({ where: { oidcSubject: subjectOf(claims), disabledAt: null } })) return {};
  return readUserInfo(oidc, proxies, claims.sub, accessToken).catch((err: unknown) => {
    log().warn({ err }, "single sign-on goes by the ID token alone, because the user info cannot be read");
    return {};
  });
}

function admit(profile: Profile, email: string | undefined, address?: string): Promise<User | Refusal> {
  const oidcSubject = subjectOf(profile);
  return transaction(async (tx) => {
    // Once an account is linked, only the subject identifies it, because an email address can pass to somebody
    // else.
    const tied = await tx.user.findUnique({ where: { oidcSubject } });
    if (tied) return tied.disabledAt ? "uninvited" : tied;
    if (!email) return "unverified";
    const user = await tx.user.findFirst({
      where: {
        email,
        disabledAt: null,
        OR: [{ invitedAt: null }, { links: { some: { expiresAt: { gt: clockDate() } } } }],
      },
    });
    if (!user) return "uninvited";

    // A subject from another issuer is left from a provider that is no longer in use.
    if (user.oidcSubject?.startsWith(`${config().oidc?.issuer} `)) return "other_identity";
    const name = user.invitedAt ? requiredLine(100).safeParse(profile.name).data : undefined;
    await tx.staffLink.deleteMany({ where: { userId: user.id, kind: "invite" } });
    if (user.invitedAt) await recordEvent(tx, actorOf(user, address), { type: "staff.created" });
    return tx.user.update({ where: { id: user.id }, data: { oidcSubject, name, invitedAt: null } });
  });
}

/** `max_age` travels through the browser, where it can be removed, so only the ID token's `auth_time` is believed. */
function provedAt({ auth_time: seconds }: Profile): Date | null {
  if (config().oidc?.trustSignIn) return clockDate();
  return typeof seconds === "number" ? new Date(seconds * SECOND) : null;
}

/** Signs in from the claims of an ID token that next-auth has checked. Only invited people get an account. */
export async function signInWithClaims(
  claims: Profile,
  accessToken: string,
  client: Client,
): Promise<{ token: string } | { refusal: Refusal }> {
  const profile = await moreAbout(claims, accessToken);
  const outcome = await admit({ ...claims, ...profile }, trustedEmail([profile, claims]), client.address);
  const email = emailAddress.safeParse(profile.email ?? claims.email).data;
  if (typeof outcome !== "string")
    return { token: await startSession(outcome, client, { viaSso: true, provedAt: provedAt(claims) }) };
  await recordOnce(
    { type: "visitor", label: email, address: client.address },
    "staff.sign_in_refused",
    `Single sign-on: ${outcome.replace("_", " ")}`,
  );
  return { refusal: outcome };
}
