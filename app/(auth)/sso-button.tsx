import type { ReactNode } from "react";
import { buttonClass } from "@/components/ui/button";
import { href } from "@/lib/domain/href";
import { config } from "@/lib/platform/config";

export function SsoButton({ next, only }: { next?: string; only: boolean }): ReactNode {
  if (!config().oidc) return null;
  return (
    <a
      href={href("/sign-in/sso", { next })}
      className={`${buttonClass(only ? "primary" : "secondary")} w-full`}
    >
      Continue with single sign-on
    </a>
  );
}
