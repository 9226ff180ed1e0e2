import { redirect } from "next/navigation";
import { requireStaff } from "@/lib/http/staff/current-staff";

export default async function Home(): Promise<never> {
  const staff = await requireStaff("merchants.read");
  redirect(staff.role === "support" ? "/support" : "/overview");
}
