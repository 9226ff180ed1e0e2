import type { ReactNode } from "react";
import type { MailContent } from "@/lib/domain/mail";
import { buttonClass } from "./ui/button";

/** A link without an address is only pictured. */
function MailLink({ label, url, main }: { label: string; url: string; main?: boolean }): ReactNode {
  const className = buttonClass(main && url ? "primary" : "secondary");
  if (!url) return <span className={className}>{label}</span>;
  return (
    <a href={url} target="_blank" className={className}>
      {label}
    </a>
  );
}

/** A mail's body, as its recipient reads it. */
export function MailView({ mail }: { mail: MailContent }): ReactNode {
  const [greeting, ...paragraphs] = mail.paragraphs;
  return (
    <div lang={mail.locale} className="max-w-prose space-y-3 wrap-anywhere">
      <p>{greeting}</p>
      {mail.note && <p className="border-l-2 border-accent pl-3 whitespace-pre-line">{mail.note}</p>}
      {paragraphs.map((text) => (
        <p key={text}>{text}</p>
      ))}
      {mail.accounts && (
        <ul className="divide-y divide-line border-y border-line">
          {mail.accounts.map(({ name, id, link }, at) => (
            <li key={at} className="flex items-center justify-between gap-3 py-2">
              <span>
                <span className="block font-medium">{name}</span>
                <span className="text-xs text-muted">{id}</span>
              </span>
              {link && <MailLink {...link} />}
            </li>
          ))}
        </ul>
      )}
      {mail.button && <MailLink {...mail.button} main />}
      <p className="text-muted">{mail.footnote}</p>
    </div>
  );
}
