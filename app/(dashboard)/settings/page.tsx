import type { Metadata } from "next";
import type { ReactNode } from "react";
import { ScopeName } from "@/components/scope-name";
import { Card } from "@/components/ui/card";
import { Checkbox, Field, FieldGroup } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { showBrand } from "@/lib/branding/save-brand";
import { KNOWN_SCOPES, missingScopes, scopeInWords } from "@/lib/domain/scopes";
import { requireStaff } from "@/lib/http/staff/current-staff";
import { getBrand } from "@/lib/platform/installation";
import { saveBrandAction } from "./actions";
import { LogoField } from "./logo-field";
import { WithPreview } from "./with-preview";

export const metadata: Metadata = { title: "Branding" };

export default async function BrandingPage(): Promise<ReactNode> {
  await requireStaff("settings.manage");
  const brand = await getBrand();
  return (
    <WithPreview version={brand.logoUrl ?? ""}>
      <Card
        title="What merchants see"
        description="These details appear on the invitation page, on the result pages and in mail."
      >
        <Form action={saveBrandAction} seen={await showBrand()}>
          <Field name="name" label="Company name" defaultValue={brand.name} />
          <Field
            name="supportContact"
            label="Support contact"
            defaultValue={brand.supportContact ?? ""}
            hint="An email address, a phone number or a web address."
          />
          <Field
            name="color"
            label="Colour"
            type="color"
            defaultValue={brand.color}
            className="input w-20 p-1"
          />
          <div key={brand.logoUrl} className="space-y-2">
            <LogoField />
            {brand.logoUrl && <Checkbox name="removeLogo" label="Remove the present logo" />}
          </div>
          <FieldGroup
            name="scopes"
            label="Scopes you registered"
            hint="Tick the scopes that your application has in the Business Center. Merchants see the descriptions below, and Gangway flags a connection that lacks one."
          >
            <div className="grid gap-x-4 gap-y-2 sm:grid-cols-2">
              {KNOWN_SCOPES.map((scope) => (
                <Checkbox
                  key={scope}
                  name="scopes"
                  value={scope}
                  label={<ScopeName scope={scope} />}
                  hint={scopeInWords(scope)}
                  defaultChecked={brand.scopes.includes(scope)}
                />
              ))}
            </div>
          </FieldGroup>
          <Field
            name="scopes"
            label="Other scopes"
            defaultValue={missingScopes(brand.scopes, KNOWN_SCOPES).join(", ")}
            hint="Scopes that are not listed above, separated by commas."
          />
          <Submit>Save</Submit>
        </Form>
      </Card>
    </WithPreview>
  );
}
