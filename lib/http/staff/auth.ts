import NextAuth, { CredentialsSignin, type NextAuthConfig } from "next-auth";
import Credentials from "next-auth/providers/credentials";
import { headers } from "next/headers";
import { isAppError, type AppError } from "@/lib/domain/errors";
import { parseInput } from "@/lib/domain/input";
import { SECOND } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";
import { log } from "@/lib/platform/log";
import { endSession, findSession, SESSION_LIFETIME, type Client } from "@/lib/staff/sessions";
import { signInInput, signInWithPassword } from "@/lib/staff/sign-in";
import { ADDRESS_HEADER } from "../server/request-facts";
import { sessionCookie } from "./session-cookie";

declare module "next-auth" {
  interface User {
    sessionToken?: string;
  }
}

class Refused extends CredentialsSignin {
  constructor(readonly reason: AppError) {
    super();
    this.code = reason.code;
  }
}

export async function currentClient(): Promise<Client> {
  const all = await headers();
  return { address: all.get(ADDRESS_HEADER) ?? undefined, userAgent: all.get("user-agent") ?? undefined };
}

const password = Credentials({
  authorize: async (credentials) => {
    try {
      return {
        sessionToken: await signInWithPassword(parseInput(signInInput, credentials), await currentClient()),
      };
    } catch (error) {
      throw isAppError(error) ? new Refused(error) : error;
    }
  },
});

function options(): NextAuthConfig {
  const { name, secure } = sessionCookie();
  return {
    secret: config().authSecret,
    trustHost: true,
    providers: [password],
    pages: { signIn: "/sign-in", error: "/sign-in" },
    cookies: { sessionToken: { name, options: { httpOnly: true, sameSite: "lax", path: "/", secure } } },
    // next-auth allows passwords only with its JWT strategy. Our "JWT" is the random token of a session row.
    session: { strategy: "jwt", maxAge: SESSION_LIFETIME / SECOND },
    jwt: {
      encode: ({ token }) => String(token?.sessionToken),
      decode: async ({ token = "" }) => {
        const staff = await findSession(token, undefined, false);
        return staff && { sessionToken: token, name: staff.name, email: staff.label };
      },
    },
    callbacks: { jwt: ({ token, user }) => (user ? { sessionToken: user.sessionToken } : token) },
    events: {
      signOut: async (message) => {
        if ("token" in message)
          await endSession(String(message.token?.sessionToken), (await currentClient()).address);
      },
    },
    logger: { error: (err) => err instanceof CredentialsSignin || log().warn({ err }, "sign-in failed") },
  };
}

const nextAuth = NextAuth(options);

export const { handlers, signOut } = nextAuth;

/** Sets the session cookie, or throws the reason why not. */
export async function signIn(credentials: Record<string, unknown>): Promise<void> {
  try {
    await nextAuth.signIn("credentials", { ...credentials, redirect: false });
  } catch (error) {
    throw error instanceof Refused ? error.reason : error;
  }
}
