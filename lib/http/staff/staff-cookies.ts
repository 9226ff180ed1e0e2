import { cookies } from "next/headers";
import { DAY, SECOND } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";
import { newDeviceMark } from "@/lib/staff/known-device";

interface Cookie {
  name: string;
  options: { httpOnly: true; sameSite: "lax"; path: "/"; secure: boolean };
}

export function staffCookie(purpose: "session" | "device"): Cookie {
  const secure = config().appUrl.startsWith("https:");
  return {
    name: `${secure ? "__Host-" : ""}gangway_${purpose}`,
    options: { httpOnly: true, sameSite: "lax", path: "/", secure },
  };
}

export async function readStaffCookie(purpose: "session" | "device"): Promise<string | undefined> {
  return (await cookies()).get(staffCookie(purpose).name)?.value;
}

export async function rememberDevice(email: string): Promise<void> {
  const { name, options } = staffCookie("device");
  (await cookies()).set(name, newDeviceMark(email), { ...options, maxAge: (365 * DAY) / SECOND });
}
