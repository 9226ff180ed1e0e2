import type { Problem } from "@/lib/platform/settings/environment";

export class SettingsError extends Error {
  constructor(readonly problems: Problem[]) {
    const lines = problems.map(({ setting, message }) => `  ${setting}: ${message}`);
    super(["Gangway cannot start until these settings are fixed:", ...lines].join("\n"));
  }
}

export function refuseIfAny(problems: Problem[]): void {
  if (problems.length > 0) throw new SettingsError(problems);
}
