import type { ReactNode } from "react";
import { Link } from "@/components/ui/link";
import { counted } from "@/lib/domain/count";
import type { MailingPlan } from "@/lib/domain/mail";

/** Who gets no mail, and why. `noEmailHref` lists those without an address. */
export function LeftOut({
  skipped,
  noEmailHref,
}: Pick<MailingPlan, "skipped"> & { noEmailHref: string }): ReactNode {
  // An earlier release's mailing has no count of the disconnected.
  const { noEmail, connected, disconnected = 0, recentlyMailed } = skipped;
  if (noEmail + connected + disconnected + recentlyMailed === 0)
    return <p className="text-muted">Nobody is left out.</p>;
  return (
    <div>
      <h3 className="font-medium">Left out</h3>
      <ul className="mt-1 list-disc space-y-1 pl-5 text-muted">
        {noEmail > 0 && (
          <li>
            <Link className="link" href={noEmailHref}>
              {counted(noEmail, "merchant")} with no address
            </Link>
          </li>
        )}
        {connected > 0 && <li>{counted(connected, "merchant")} already connected, with every permission</li>}
        {disconnected > 0 && <li>{counted(disconnected, "merchant")} disconnected</li>}
        {recentlyMailed > 0 && (
          <li>{counted(recentlyMailed, "merchant")} mailed in the last 24 hours, or about to be</li>
        )}
      </ul>
    </div>
  );
}
