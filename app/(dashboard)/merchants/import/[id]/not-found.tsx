import { FileX } from "lucide-react";
import type { ReactNode } from "react";
import { EmptyState } from "@/components/ui/empty-state";
import { ButtonLink } from "@/components/ui/link";

export default function PreviewGone(): ReactNode {
  return (
    <EmptyState
      icon={FileX}
      heading="h1"
      title="This preview is no longer kept"
      text="It was updated or discarded, or it is over a day old. A preview changes no merchant."
    >
      <ButtonLink variant="primary" href="/merchants/import">
        Choose a file
      </ButtonLink>
    </EmptyState>
  );
}
