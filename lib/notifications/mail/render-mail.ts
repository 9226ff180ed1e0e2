import { textColorOn, type Brand } from "@/lib/domain/brand";
import { MESSAGES } from "@/lib/domain/messages/messages";
import type { MailContent } from "@/lib/events/queue-mail";

function escape(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function footer({ locale, footnote }: MailContent, { supportContact }: Brand): string[] {
  return [footnote ?? [], supportContact ? `${MESSAGES[locale].common.help} ${supportContact}` : []].flat();
}

export function renderText(mail: MailContent, brand: Brand): string {
  const link = mail.button ? [`${mail.button.label}:\n${mail.button.url}`] : [];
  return `${[...mail.paragraphs, ...link, ...footer(mail, brand), brand.name].join("\n\n")}\n`;
}

/** Inline styles only, as mail programs need. */
export function renderHtml(mail: MailContent, brand: Brand): string {
  const name = escape(brand.name);
  const mark = brand.logoUrl
    ? `<img src="${escape(brand.logoUrl)}" alt="${name}" height="36">`
    : `<strong>${name}</strong>`;
  const buttonStyle = `display:inline-block;padding:12px 20px;border-radius:8px;font-weight:600;text-decoration:none;background:${brand.color};color:${textColorOn(brand.color)}`;
  return [
    `<!doctype html><html lang="${mail.locale}"><head><meta charset="utf-8"><title>${escape(mail.subject)}</title></head>`,
    `<body style="margin:0;padding:24px;background:#f5f6f8;color:#1a1f2b;font:16px/1.5 system-ui,sans-serif">`,
    `<div style="max-width:480px;margin:auto;padding:32px;border-radius:12px;background:#ffffff">${mark}`,
    `<h1 style="margin:24px 0 16px;font-size:20px;line-height:1.3">${escape(mail.subject)}</h1>`,
    ...mail.paragraphs.map((text) => `<p>${escape(text)}</p>`),
    mail.button
      ? `<p style="margin:24px 0"><a href="${escape(mail.button.url)}" style="${buttonStyle}">${escape(mail.button.label)}</a></p>`
      : "",
    ...footer(mail, brand).map(
      (text) => `<p style="margin:4px 0;color:#5a6275;font-size:14px">${escape(text)}</p>`,
    ),
    "</div></body></html>",
  ].join("\n");
}
