import type { ReactNode } from "react";
import { contactHref, textColorOn, type Brand } from "@/lib/domain/brand";
import type { Locale } from "@/lib/domain/locale";
import { MESSAGES } from "@/lib/domain/messages/messages";
import type { Screen } from "@/lib/domain/screens";
import { MERCHANT_STYLES } from "./merchant-styles";
import { contentOf } from "./screen-content";
import { speaker } from "./speaker";

interface Props {
  screen: Screen;
  brand: Brand;
  locale: Locale;
  nonce: string;
  simulator: boolean;
}

const MARKS = {
  good: "M5 12.5l4.5 4.5L19 7.5",
  bad: "M12 6v7.5M12 18v.01",
  waiting: "M12 6v6l4 2.5",
  ended: "M6 12h12",
};

export function MerchantPage({ screen, brand, locale, nonce, simulator }: Props): ReactNode {
  const { common } = MESSAGES[locale];
  const voice = speaker(locale, brand, screen);
  const { title, mark, body } = contentOf(screen, voice);
  const { account } = screen;
  const contact = brand.supportContact;
  return (
    <html lang={locale}>
      <head>
        <meta charSet="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="robots" content="noindex" />
        <title>{voice.say(title)}</title>
        <link rel="icon" href="data:," />
        <style
          nonce={nonce}
        >{`:root{--brand:${brand.color};--on-brand:${textColorOn(brand.color)}}${MERCHANT_STYLES}`}</style>
      </head>
      <body>
        <header>{brand.logoUrl ? <img src={brand.logoUrl} alt={brand.name} /> : brand.name}</header>
        {screen.backUrl && (
          <nav>
            <a href={screen.backUrl}>
              <span aria-hidden>← </span>
              {voice.say(common.back)}
            </a>
          </nav>
        )}
        <main>
          {mark && (
            <svg className={`mark ${mark}`} viewBox="-8 -8 40 40" aria-hidden>
              <path d={MARKS[mark]} />
            </svg>
          )}
          <h1>{voice.say(title)}</h1>
          {account && (
            <dl className="account">
              <dt>{common.account}</dt>
              <dd>{account.name}</dd>
              {account.id && (
                <>
                  <dt>{common.merchantId}</dt>
                  <dd>{account.id}</dd>
                </>
              )}
            </dl>
          )}
          {body}
        </main>
        <footer>
          {brand.name && (
            <p>
              {common.help}{" "}
              {contact ? (
                <a href={contactHref(contact) ?? undefined}>{contact}</a>
              ) : (
                voice.say(common.contact)
              )}
            </p>
          )}
          {simulator && <p>{common.simulator}</p>}
        </footer>
      </body>
    </html>
  );
}
