import NextAuth, { CredentialsSignin, type NextAuthConfig } from "next-auth";
import { asObject } from "@/lib/cybersource/json";
import { messageOf } from "@/lib/domain/errors";
import { DAY, SECOND } from "@/lib/domain/time";
import { appLink, config } from "@/lib/platform/config";
import { log } from "@/lib/platform/log";
import { errorIn } from "@/lib/staff/identity-provider";
import { keepDraft } from "@/lib/staff/second-factor";
import { deleteSession, endSession, findSession, SESSION_LIFETIME } from "@/lib/staff/sessions";
import { signInWithClaims } from "@/lib/staff/single-sign-on";
import { currentClient } from "./current-staff";
import { providers, Refused } from "./providers";
import { readStaffCookie, staffCookie } from "./staff-cookies";

const callbacks: NextAuthConfig["callbacks"] = {
  signIn: async ({ user, account, profile }) => {
    if (account?.type === "oidc") {
      const outcome = await signInWithClaims(
        profile ?? {},
        account.access_token ?? "",
        await currentClient(),
      );
      if ("refusal" in outcome) return appLink(`/sign-in?error=${outcome.refusal}`);
      user.sessionToken = outcome.token;
    }
    // Every sign-in makes a new session, and the one that this browser held before ends.
    const earlier = await readStaffCookie("session");
    if (!earlier) return true;
    await keepDraft(earlier, user.sessionToken ?? "");
    await deleteSession(earlier);
    return true;
  },
  jwt: ({ token, user }) => (user ? { sessionToken: user.sessionToken } : token),
};

/** next-auth's own message is only a link to its manual. What happened is in the cause. */
function causeOf({ cause }: Error): string | undefined {
  const { err, ...answer } = asObject(cause) ?? {};
  const reasons = [err, (err as Error | undefined)?.cause].filter((reason) => reason instanceof Error);
  return [...reasons.map(messageOf), errorIn(answer, config().oidc)].filter(Boolean).join(": ") || undefined;
}

function options(): NextAuthConfig {
  return {
    secret: config().authSecret,
    trustHost: true,
    providers: providers(),
    pages: { signIn: "/sign-in", error: "/sign-in" },
    cookies: { sessionToken: staffCookie("session") },
    // next-auth allows passwords only with its JWT strategy. Our "JWT" is the random token of a session row.
    session: { strategy: "jwt", maxAge: SESSION_LIFETIME / SECOND },
    jwt: {
      encode: ({ token }) => String(token?.sessionToken),
      decode: async ({ token = "" }) => {
        const staff = await findSession(token, undefined, false);
        return staff && { sessionToken: token, name: staff.name, email: staff.label };
      },
    },
    callbacks,
    events: {
      signOut: async (message) => {
        if ("token" in message)
          await endSession(String(message.token?.sessionToken), (await currentClient()).address);
      },
    },
    logger: {
      error: (err) =>
        err instanceof CredentialsSignin || log().warn({ err, cause: causeOf(err) }, "sign-in failed"),
    },
  };
}

const nextAuth = NextAuth(options);
export const { handlers, signOut } = nextAuth;

/** Sets the session cookie, or throws the reason why not. */
export async function signIn(
  step: "credentials" | "code" | "again",
  given: Record<string, unknown>,
): Promise<void> {
  try {
    await nextAuth.signIn(step, { ...given, redirect: false });
  } catch (error) {
    throw error instanceof Refused ? error.reason : error;
  }
}

/** The identity provider's address to send the browser to, or our own error page if it does not answer. */
export async function startSingleSignOn(next: string, again: boolean): Promise<string> {
  const failed = appLink("/sign-in?error=Configuration");
  // Any max_age obliges the provider to say when the person signed in. A short one makes it ask them afresh.
  const params = { max_age: String(again ? 60 : (365 * DAY) / SECOND) };
  return nextAuth
    .signIn("oidc", { redirect: false, redirectTo: appLink(next) }, params)
    .then(String, () => failed);
}
