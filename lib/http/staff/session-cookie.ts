import { config } from "@/lib/platform/config";

export function sessionCookie(): { name: string; secure: boolean } {
  const secure = config().appUrl.startsWith("https:");
  return { name: `${secure ? "__Host-" : ""}gangway_session`, secure };
}
