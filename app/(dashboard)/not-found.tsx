import { SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { EmptyState } from "@/components/ui/empty-state";
import { ButtonLink } from "@/components/ui/link";

export default function NotFound(): ReactNode {
  return (
    <EmptyState
      icon={SearchX}
      heading="h1"
      title="There is nothing here"
      text="The address may be mistyped, or what it named was deleted."
    >
      <ButtonLink href="/">Go to the home page</ButtonLink>
    </EmptyState>
  );
}
