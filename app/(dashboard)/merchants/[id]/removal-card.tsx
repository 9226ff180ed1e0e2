import type { ReactNode } from "react";
import { ActionButton } from "@/components/ui/action-button";
import { Card } from "@/components/ui/card";
import type { MerchantView } from "@/lib/domain/merchant";
import { deleteMerchantAction, disconnectAction } from "../actions";

const OUR_COPY =
  "This erases only our copy of the tokens; the merchant revokes the grant itself in Cybersource's Business Center.";

export function RemovalCard({ merchant: { id, name, connectedAt } }: { merchant: MerchantView }): ReactNode {
  const stops = connectedAt
    ? `Your backend gets no more tokens for this merchant, so their payments stop. ${OUR_COPY}`
    : "";
  return (
    <Card title={connectedAt ? "Disconnect or delete" : "Delete"}>
      <p className="text-muted">
        {connectedAt ? OUR_COPY : "Deleting erases the contact details and links. The audit trail stays."}
      </p>
      <div className="flex flex-wrap gap-2">
        {connectedAt && (
          <ActionButton
            action={disconnectAction}
            values={{ id }}
            variant="danger"
            confirm={{ title: `Disconnect ${name}?`, text: stops, button: "Disconnect" }}
          >
            Disconnect
          </ActionButton>
        )}
        <ActionButton
          action={deleteMerchantAction}
          values={{ id }}
          variant="danger"
          confirm={{
            title: `Delete ${name}?`,
            text: `The record, its links and its cases are erased for good. ${stops}`,
            button: "Delete merchant",
          }}
        >
          Delete
        </ActionButton>
      </div>
    </Card>
  );
}
