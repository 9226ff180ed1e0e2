import { Store } from "lucide-react";
import type { ReactNode } from "react";
import { ActionButton } from "@/components/ui/action-button";
import { Card } from "@/components/ui/card";
import { EmptyState } from "@/components/ui/empty-state";
import { isSimulator } from "@/lib/platform/config";
import { addSamplesAction } from "./actions";

export function SamplesButton(): ReactNode {
  return isSimulator() && <ActionButton action={addSamplesAction}>Add sample merchants</ActionButton>;
}

export function NoMerchants({ mayAdd }: { mayAdd: boolean }): ReactNode {
  const text = mayAdd
    ? "Add a merchant to get a link that they open to connect their Cybersource account."
    : "Merchants appear here once an admin adds them.";
  return (
    <Card flush>
      <EmptyState icon={Store} title="No merchants yet" text={text}>
        {mayAdd && <SamplesButton />}
      </EmptyState>
    </Card>
  );
}
