import { json } from "@/lib/http/api/respond";

export function GET(): Response {
  return json({ status: "ok" });
}
