import type { ReactNode } from "react";
import { Field, Select } from "@/components/ui/field";
import { LOCALE_LABELS } from "@/lib/domain/locale";
import type { MerchantView } from "@/lib/domain/merchant";

export function MerchantFields({ merchant }: { merchant?: MerchantView }): ReactNode {
  const confirmed = merchant?.identityConfirmed ?? false;
  return (
    <>
      <Field name="name" label="Name" defaultValue={merchant?.name} autoFocus />
      <Field
        name="email"
        label="Email"
        type="email"
        defaultValue={merchant?.email ?? ""}
        hint="Optional. Links and reminders are mailed to this address."
      />
      <Field
        name="reference"
        label="Your reference"
        defaultValue={merchant?.reference ?? ""}
        hint="Optional. The merchant's ID in your own system."
      />
      <Field
        name="cybersourceMerchantId"
        label="Cybersource merchant ID"
        defaultValue={merchant?.cybersourceMerchantId ?? ""}
        readOnly={confirmed}
        hint={
          confirmed
            ? "The connected account confirmed this ID. To change it, disconnect the merchant first."
            : "Optional. If given, no other account can be connected."
        }
      />
      <Select
        name="locale"
        label="Language"
        defaultValue={merchant?.locale ?? ""}
        options={{ "": "The browser's (English for mail)", ...LOCALE_LABELS }}
      />
    </>
  );
}
