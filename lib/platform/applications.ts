import { config, type CybersourceConfig } from "./config";

// A grant belongs to the Cybersource application that it was given to. New consents use the current application.
// While merchants move to it, the grants of the previous one are refreshed with that one's credentials.

export type ApplicationRole = "current" | "previous";

export interface Application {
  role: ApplicationRole;
  clientId: string;
  clientSecret: string;
}

/** The applications whose credentials this process has, with the current one first. */
export function heldApplications(
  { clientId, clientSecret, previous }: CybersourceConfig = config().cybersource,
): [Application, ...Application[]] {
  const current = { role: "current", clientId, clientSecret } as const;
  if (!previous?.clientSecret) return [current];
  return [current, { role: "previous", clientId: previous.clientId, clientSecret: previous.clientSecret }];
}

export function currentApplication(): Application {
  return heldApplications()[0];
}

export function applicationIn(role: ApplicationRole): Application | undefined {
  return heldApplications().find((application) => application.role === role);
}

/** Earlier releases knew one application and stored no client ID. What they stored belongs to the older of the two. */
export function oldestClientId({ clientId, previous }: CybersourceConfig = config().cybersource): string {
  return previous?.clientId ?? clientId;
}

/** The application that a stored client ID names, if this process has its credentials. */
export function applicationOf(stored: string | null | undefined): Application | undefined {
  const wanted = stored ?? oldestClientId();
  return heldApplications().find(({ clientId }) => clientId === wanted);
}

export function isPreviousClient(clientId: string | null): boolean {
  return clientId !== null && clientId === config().cybersource.previous?.clientId;
}
