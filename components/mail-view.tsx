"use client";

import type { ReactNode } from "react";
import { textColorOn, type Brand } from "@/lib/domain/brand";
import type { MailContent } from "@/lib/domain/mail";
import { footerOf } from "@/lib/domain/mail-footer";

const className =
  "inline-block rounded-lg border border-edge bg-(--brand) px-4 py-2 font-semibold whitespace-nowrap text-(--on-brand)";

/** A link without an address is only pictured. */
function MailLink({ label, url }: { label: string; url: string }): ReactNode {
  if (!url) return <span className={className}>{label}</span>;
  return (
    <a href={url} target="_blank" className={className}>
      {label}
    </a>
  );
}

/** A mail's body, as its recipient reads it. */
export function MailView({ mail, brand }: { mail: MailContent; brand: Brand }): ReactNode {
  // The content security policy allows no style attribute in the page's HTML.
  const paint = (node: HTMLElement | null): void => {
    node?.style.setProperty("--brand", brand.color);
    node?.style.setProperty("--on-brand", textColorOn(brand.color));
  };
  const [greeting, ...paragraphs] = mail.paragraphs;
  return (
    <div ref={paint} lang={mail.locale} className="max-w-prose space-y-3 wrap-anywhere">
      {brand.logoUrl ? (
        <img src={brand.logoUrl} alt={brand.name} className="max-h-9 max-w-full rounded bg-white" />
      ) : (
        <p className="font-semibold">{brand.name}</p>
      )}
      <p>{greeting}</p>
      {mail.note && <p className="border-l-2 border-(--brand) pl-3 whitespace-pre-line">{mail.note}</p>}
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
      {mail.button && <MailLink {...mail.button} />}
      {footerOf(mail, brand).map((text) => (
        <p key={text} className="text-muted">
          {text}
        </p>
      ))}
    </div>
  );
}
