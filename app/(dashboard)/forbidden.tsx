import { Lock } from "lucide-react";
import type { ReactNode } from "react";
import { EmptyState } from "@/components/ui/empty-state";
import { ButtonLink } from "@/components/ui/link";

export default function Forbidden(): ReactNode {
  return (
    <EmptyState
      icon={Lock}
      heading="h1"
      title="This page is for admins"
      text="Ask an admin to make the change, or to change your role."
    >
      <ButtonLink href="/">Go to the home page</ButtonLink>
    </EmptyState>
  );
}
