import { Circle, CircleCheck } from "lucide-react";
import type { ReactNode } from "react";
import { Card } from "@/components/ui/card";
import { ButtonLink } from "@/components/ui/link";
import type { Overview } from "@/lib/overview/get-overview";
import { isSimulator } from "@/lib/platform/config";
import { SamplesButton } from "../merchants/no-merchants";

const STEPS = [
  {
    key: "merchant",
    title: "Add your first merchant",
    text: "You get a link and a QR code for the merchant. “Connect now” opens the link in your own browser.",
    href: "/merchants/new",
    button: "Add merchant",
  },
  {
    key: "connection",
    title: "Connect them",
    text: "The merchant opens the link and allows access at Cybersource.",
    href: "/merchants",
    button: "See merchants",
  },
  {
    key: "branding",
    title: "Make the invitation yours",
    text: "Add your logo, colour and support contact, and the scopes that you registered at Cybersource.",
    href: "/settings",
    button: "Open branding",
  },
  {
    key: "apiKey",
    title: "Give your backend a key",
    text: "Your backend uses an API key to get a valid access token from Gangway before each call to Cybersource.",
    href: "/settings/api-keys",
    button: "Create a key",
  },
  {
    key: "mail",
    title: "Set up mail",
    text: "Optional. Set SMTP_URL so that Gangway can mail links. Otherwise you send them yourself.",
    href: "/settings/system",
    button: "System check",
  },
] as const;

export function Checklist({ done }: Pick<Overview, "done">): ReactNode {
  // The simulator has its own inbox.
  const steps = STEPS.filter(({ key }) => key !== "mail" || !isSimulator());
  const next = steps.find(({ key }) => !done[key]);
  return (
    <Card
      title="Get started"
      description="Follow these steps to get your backend its first access token."
      action={!done.merchant && <SamplesButton />}
      flush
    >
      <ol className="divide-y divide-line">
        {steps.map((step) => (
          <li key={step.key} className="flex flex-wrap items-center gap-3 px-4 py-3.5">
            {done[step.key] ? (
              <CircleCheck className="size-5 text-good" role="img" aria-label="Done" />
            ) : (
              <Circle className="size-5 text-edge" aria-hidden />
            )}
            <div className="min-w-56 flex-1">
              <p className="font-medium">{step.title}</p>
              <p className="text-muted">{step.text}</p>
            </div>
            {!done[step.key] && (
              <ButtonLink href={step.href} variant={step === next ? "primary" : "secondary"}>
                {step.button}
              </ButtonLink>
            )}
          </li>
        ))}
      </ol>
    </Card>
  );
}
