import type { ReactNode } from "react";
import { Code } from "@/components/ui/badge";
import type { RouteError } from "@/lib/http/api/route-notes";

export function ErrorList({ errors }: { errors: RouteError[] }): ReactNode {
  return (
    <ul className="grid gap-x-5 gap-y-1.5 border-l border-line pl-3 md:grid-cols-2">
      {errors.map(([status, code, when]) => (
        <li key={status + code}>
          <Code>{status}</Code> {code.includes(" ") ? <i className="text-xs">{code}</i> : <Code>{code}</Code>}
          <span className="block text-muted">{when}</span>
        </li>
      ))}
    </ul>
  );
}
