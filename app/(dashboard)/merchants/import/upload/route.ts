import { requiredLine } from "@/lib/domain/input";
import { json } from "@/lib/http/api/respond";
import { staffRoute } from "@/lib/http/staff/staff-route";
import { previewImport } from "@/lib/merchants/import/preview-import";

export const POST = staffRoute("merchants.write", async (staff, request) => {
  const name = requiredLine(255).safeParse(request.nextUrl.searchParams.get("name")).data ?? "Import";
  return json({ id: await previewImport(staff, request, name) });
});
