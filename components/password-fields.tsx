import type { ReactNode } from "react";
import { Field } from "./ui/field";

export function NewPasswordField({ label }: { label: string }): ReactNode {
  return (
    <Field
      name="password"
      label={label}
      type="password"
      autoComplete="new-password"
      hint="At least 12 characters. A few unrelated words work well."
    />
  );
}

export function CurrentPasswordField(): ReactNode {
  return (
    <Field name="currentPassword" label="Current password" type="password" autoComplete="current-password" />
  );
}
