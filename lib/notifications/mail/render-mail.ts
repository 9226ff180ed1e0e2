import { textColorOn, type Brand } from "@/lib/domain/brand";
import type { MailContent } from "@/lib/domain/mail";
import { footerOf } from "@/lib/domain/mail-footer";

function escape(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function renderText(mail: MailContent, brand: Brand): string {
  const [greeting = [], ...paragraphs] = mail.paragraphs;
  const accounts = (mail.accounts ?? []).map(({ name, id, link }) =>
    [name, id ?? [], link?.url ?? []].flat().join("\n"),
  );
  const link = mail.button ? [`${mail.button.label}:\n${mail.button.url}`] : [];
  return `${[greeting, mail.note ?? [], paragraphs, accounts, link, footerOf(mail, brand), brand.name].flat().join("\n\n")}\n`;
}

function accountRows({ accounts }: MailContent, linkStyle: string): string[] {
  if (!accounts) return [];
  const cell = "padding:10px 0;border-top:1px solid #e1e4ea";
  const rows = accounts.map(({ name, id, link }) => {
    const detail = id ? `<br><span style="color:#5a6275;font-size:14px">${escape(id)}</span>` : "";
    const action = link
      ? `<a href="${escape(link.url)}" style="${linkStyle};padding:6px 12px;white-space:nowrap">${escape(link.label)}</a>`
      : "";
    return `<tr><td style="${cell};overflow-wrap:anywhere"><strong>${escape(name)}</strong>${detail}</td><td align="right" style="${cell};padding-left:8px">${action}</td></tr>`;
  });
  return [
    '<table role="presentation" width="100%" style="margin:16px 0;border-collapse:collapse;border-bottom:1px solid #e1e4ea">',
    ...rows,
    "</table>",
  ];
}

/** Inline styles only, as mail programs need. */
export function renderHtml(mail: MailContent, brand: Brand): string {
  const name = escape(brand.name);
  const mark = brand.logoUrl
    ? `<img src="${escape(brand.logoUrl)}" alt="${name}" height="36" style="height:auto;max-height:36px;width:auto;max-width:100%">`
    : `<strong>${name}</strong>`;
  const buttonStyle = `display:inline-block;border:1px solid #b8bdc9;border-radius:8px;font-weight:600;text-decoration:none;background:${brand.color};color:${textColorOn(brand.color)}`;
  const [greeting = "", ...paragraphs] = mail.paragraphs.map((text) => `<p>${escape(text)}</p>`);
  return [
    `<!doctype html><html lang="${mail.locale}"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1"><title>${escape(mail.subject)}</title></head>`,
    `<body style="margin:0;padding:16px;background:#f5f6f8;color:#1a1f2b;font:16px/1.5 system-ui,sans-serif">`,
    `<div style="max-width:480px;margin:auto;padding:24px;border-radius:12px;background:#ffffff">${mark}`,
    `<h1 style="margin:24px 0 16px;font-size:20px;line-height:1.3">${escape(mail.subject)}</h1>`,
    greeting,
    mail.note
      ? `<p style="padding-left:12px;border-left:3px solid ${brand.color}">${escape(mail.note).replaceAll("\n", "<br>")}</p>`
      : "",
    ...paragraphs,
    ...accountRows(mail, buttonStyle),
    mail.button
      ? `<p style="margin:24px 0"><a href="${escape(mail.button.url)}" style="${buttonStyle};padding:12px 20px">${escape(mail.button.label)}</a></p>`
      : "",
    ...footerOf(mail, brand).map(
      (text) => `<p style="margin:4px 0;color:#5a6275;font-size:14px">${escape(text)}</p>`,
    ),
    "</div></body></html>",
  ].join("\n");
}
