import { handlers } from "@/lib/http/staff/auth";

export const { GET, POST } = handlers;
