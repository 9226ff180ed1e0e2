import { getLogo } from "@/lib/platform/installation";

export async function GET(): Promise<Response> {
  const logo = await getLogo();
  if (!logo) return new Response(null, { status: 404 });
  return new Response(logo.bytes, {
    headers: { "content-type": logo.type, "cache-control": "public, max-age=86400" },
  });
}
