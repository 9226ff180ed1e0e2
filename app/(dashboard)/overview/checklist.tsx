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
  {
    key: "webhook",
    title: "Add a webhook",
    text: "Your backend then hears at once when a merchant connects, or must reconnect.",
    href: "/settings/webhooks",
    button: "Add an endpoint",
  },
  {
    key: "colleague",
    title: "Invite a colleague",
    text: "Support staff work on failed connections, and a second admin can let you back in.",
    href: "/settings/team",
    button: "Open the team",
  },
  {
    key: "live",
    title: "Go live",
    text: "Register with Cybersource and switch to its production environment, as “Going live” in the manual says. The system check lists what is missing.",
    href: "/settings/system",
    button: "Check the system",
  },
] as const;

export function Checklist({ done }: Pick<Overview, "done">): ReactNode {
  // The simulator has its own inbox.
  const steps = STEPS.filter(({ key }) => key !== "mail" || !isSimulator());
  const next = steps.find(({ key }) => !done[key]);
  if (!next) return null;
  return (
    <Card
      title="Get started"
      description="From a first access token to real payments."
      action={<SamplesButton />}
      flush
    >
      <ol className="divide-y divide-line">
        {steps
          .filter(({ key }) => !done.connection || !done[key])
          .map((step) => (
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
                <ButtonLink
                  href={step.href}
                  variant={step === next && !done.connection ? "primary" : "secondary"}
                >
                  {step.button}
                </ButtonLink>
              )}
            </li>
          ))}
      </ol>
    </Card>
  );
}
