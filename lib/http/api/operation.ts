import type * as z from "zod";
import type { Permission } from "@/lib/domain/permissions";

/** One API operation. Both its route and its OpenAPI entry are generated from this. */
export interface Operation<Body = unknown, Query = unknown> {
  method: "get" | "post" | "put" | "patch" | "delete";
  path: string;
  summary: string;
  permission: Permission;
  body?: z.ZodType<Body>;
  query?: z.ZodType<Query>;
  /** The media type of a body that is not JSON; the handler then reads it. */
  accepts?: string;
  /** It creates something, and so takes an Idempotency-Key. */
  creates?: boolean;
  status?: 200 | 201 | 204;
  /** A schema, or the media type of a reply that is not JSON. */
  returns?: z.ZodType | string;
}
