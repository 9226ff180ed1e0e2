import { AppError } from "./errors";
import { fromNow, MINUTE } from "./time";

export const ROLES = ["admin", "support"] as const;
export type Role = (typeof ROLES)[number];

export const ROLE_LABELS: Record<Role, string> = { admin: "Admin", support: "Support" };

export const API_SCOPES = ["read", "write", "tokens"] as const;
export type ApiScope = (typeof API_SCOPES)[number];

/** Each permission, and the roles and API key scopes that hold it. */
const HOLDERS = {
  "account.manage": ["admin", "support"],
  "merchants.read": ["admin", "support", "read"],
  "merchants.export": ["admin", "support", "read"],
  "merchants.invite": ["admin", "support", "write"],
  "merchants.check": ["admin", "support", "write"],
  "merchants.write": ["admin", "write"],
  "merchants.disconnect": ["admin", "write"],
  "merchants.delete": ["admin", "write"],
  "cases.read": ["admin", "support", "read"],
  "cases.work": ["admin", "support"],
  "incidents.declare": ["admin"],
  "tokens.read": ["tokens"],
  "metrics.read": ["read"],
  "webhooks.manage": ["admin", "write"],
  "settings.manage": ["admin"],
  "keys.manage": ["admin"],
  "staff.manage": ["admin"],
  "audit.read": ["admin"],
} satisfies Record<string, (Role | ApiScope)[]>;

export type Permission = keyof typeof HOLDERS;

export interface StaffActor {
  type: "staff";
  id: string;
  label: string;
  role: Role;
  address?: string;
  /** When the person last proved who they are. Unknown if an identity provider did not say. */
  provedAt?: Date | null;
}

export interface KeyActor {
  type: "api_key";
  id: string;
  label: string;
  scopes: string[];
  address?: string;
}

/** `cli` and `system` run on the server and may do anything; `merchant` and `visitor` hold no permission. */
export type Actor =
  | StaffActor
  | KeyActor
  | { type: "cli" | "system" | "merchant" | "visitor"; label?: string; address?: string };

export const SYSTEM: Actor = { type: "system" };
export const CLI: Actor = { type: "cli" };
/** It has no IP address, because that is personal data and events are kept after the merchant is deleted. */
export const MERCHANT: Actor = { type: "merchant" };

/** As much of an actor as the audit trail needs, to be kept with work that goes on in the background. */
export function nameOnly(actor: Actor): Record<string, string | undefined> {
  const { type, label, address } = actor;
  return { type, label, address, ...("id" in actor && { id: actor.id }) };
}

/** Who did it, to begin a sentence in a mail. */
export function describeActor({ label, address }: Actor): string {
  return label ? `${label} (from ${address})` : "Somebody at the server's command line";
}

export function can(actor: Actor, permission: Permission): boolean {
  const holders: string[] = HOLDERS[permission];
  if (actor.type === "staff") return holders.includes(actor.role);
  if (actor.type === "api_key") return actor.scopes.some((scope) => holders.includes(scope));
  return actor.type === "cli" || actor.type === "system";
}

export function authorize(actor: Actor, permission: Permission): void {
  if (can(actor, permission)) return;
  const holders: string[] = HOLDERS[permission];
  const scope = API_SCOPES.find((name) => holders.includes(name));
  const message =
    actor.type === "api_key" && scope
      ? `This API key lacks the "${scope}" scope.`
      : "Your role does not allow this.";
  throw new AppError(403, "forbidden", message);
}

export function signedInRecently({ provedAt }: StaffActor): boolean {
  return (provedAt ?? 0) > fromNow(-5 * MINUTE);
}

/** For steps that give lasting access, which somebody who finds an open session must not be able to take. */
export function requireRecentSignIn(actor: Actor): void {
  if (actor.type === "staff" && !signedInRecently(actor))
    throw new AppError(403, "sign_in_again", "This step needs a sign-in from the last five minutes.");
}
