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
      text="The URL may be mistyped, or the item may have been deleted."
    >
      <ButtonLink href="/">Go to the home page</ButtonLink>
    </EmptyState>
  );
}
