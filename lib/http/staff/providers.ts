import { CredentialsSignin, customFetch } from "next-auth";
import type { Provider } from "next-auth/providers";
import Credentials from "next-auth/providers/credentials";
import { AppError, isAppError } from "@/lib/domain/errors";
import { parseInput } from "@/lib/domain/input";
import { config } from "@/lib/platform/config";
import { signInWithCode } from "@/lib/staff/second-factor";
import { signInAgain, signInInput, signInWithPassword } from "@/lib/staff/sign-in";
import { currentClient, findAnySession } from "./current-staff";
import { fetchForSignIn } from "./provider-fetch";
import { readStaffCookie, rememberDevice } from "./staff-cookies";

declare module "next-auth" {
  interface User {
    sessionToken?: string;
  }
}

/** Carries our own reason through next-auth, which hides every other kind of error. */
export class Refused extends CredentialsSignin {
  constructor(readonly reason: AppError) {
    super();
    this.code = reason.code;
  }
}

function credentials(
  id: string,
  startSession: (given: Record<string, unknown>) => Promise<string>,
): Provider {
  return Credentials({
    id,
    authorize: async (given) => {
      try {
        return { sessionToken: await startSession(given) };
      } catch (error) {
        throw isAppError(error) ? new Refused(error) : error;
      }
    },
  });
}

const password = credentials("credentials", async (given) => {
  const input = parseInput(signInInput, given);
  const token = await signInWithPassword(input, await currentClient(), await readStaffCookie("device"));
  await rememberDevice(input.email);
  return token;
});

const text = (given: unknown): string => (typeof given === "string" ? given.slice(0, 1024) : "");
const tooLate = (): AppError => new AppError(401, "unauthorized", "That took too long. Sign in again.");

const code = credentials("code", async (given) => {
  const staff = await findAnySession();
  if (staff?.owes !== "code") throw tooLate();
  return signInWithCode(staff, text(given.code), await currentClient());
});

const again = credentials("again", async (given) => {
  const staff = await findAnySession();
  if (!staff) throw tooLate();
  return signInAgain(staff, text(given.currentPassword), text(given.code), await currentClient());
});

export function providers(): Provider[] {
  const { oidc, proxies } = config();
  if (!oidc) return [password, code, again];
  return [
    password,
    code,
    again,
    {
      id: "oidc",
      name: "single sign-on",
      type: "oidc",
      issuer: oidc.issuer,
      clientId: oidc.clientId,
      clientSecret: oidc.clientSecret,
      [customFetch]: fetchForSignIn(oidc, proxies),
      checks: ["pkce", "state", "nonce"],
    },
  ];
}
