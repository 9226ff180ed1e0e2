import type { Reply } from "../http";

export interface Html {
  markup: string;
}

type Content = Html | string | number | null | Content[];

const STYLE = `
:root { color-scheme: light dark; --page: #f4f5f7; --card: #fff; --text: #1b2030; --muted: #555d6e;
  --line: #d5d9e0; --accent: #2b4fd0; --on-accent: #fff; --danger: #b3261e }
@media (prefers-color-scheme: dark) {
  :root { --page: #11141b; --card: #1b202b; --text: #e9ecf2; --muted: #a6aebf;
    --line: #394152; --accent: #9db4ff; --on-accent: #11141b; --danger: #ffb4ab }
}
* { box-sizing: border-box }
body { margin: 0; background: var(--page); color: var(--text); font: 1rem/1.5 system-ui, sans-serif }
header { padding: .6rem 1rem; background: #ffd866; color: #332600; text-align: center }
main { max-width: 56rem; margin: 0 auto; padding: 1rem; overflow-wrap: anywhere }
main.narrow { max-width: 30rem }
h1 { font-size: 1.5rem; line-height: 1.25 } h2 { margin: 0 0 .75rem; font-size: 1.1rem }
section { margin: 1rem 0; padding: 1rem; border: 1px solid var(--line); border-radius: .6rem; background: var(--card) }
a { color: var(--accent) } summary { margin-top: 1rem; padding: .25rem 0; cursor: pointer }
label { display: block; margin: .5rem 0 .2rem; font-size: .9rem; font-weight: 600 }
input, select, button { min-height: 2.75rem; padding: .4rem .75rem; border: 1px solid var(--muted);
  border-radius: .4rem; background: var(--card); color: inherit; font: inherit }
input, select { width: 100% } button { cursor: pointer; font-weight: 600 }
button.primary { border-color: var(--accent); background: var(--accent); color: var(--on-accent) }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px }
.fields { display: grid; gap: 0 1rem; grid-template-columns: repeat(auto-fill, minmax(14rem, 1fr)); align-items: end }
.buttons { display: flex; flex-wrap: wrap; gap: .5rem; margin-top: 1rem }
.muted { color: var(--muted) } .problem { color: var(--danger); font-weight: 600; white-space: pre-line }
.scroll { overflow-x: auto; margin-top: 1rem } table { width: 100%; border-collapse: collapse; font-size: .9rem }
th, td { padding: .4rem .75rem .4rem 0; border-bottom: 1px solid var(--line); text-align: left; white-space: nowrap }
`;

// No form-action: Chromium would apply it to the redirect back to the partner.
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; frame-ancestors 'none'";

/** Escapes every value that is not itself the result of this tag. */
export function html(strings: TemplateStringsArray, ...values: Content[]): Html {
  return { markup: strings.map((text, index) => text + render(values[index] ?? null)).join("") };
}

export function pageReply(status: number, title: string, width: "narrow" | "wide", content: Html): Reply {
  const style = { markup: `<style>${STYLE}</style>` };
  const page = html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="robots" content="noindex" />
        <title>${title} · Cybersource simulator</title>
        ${style}
      </head>
      <body>
        <header><strong>Simulator.</strong> This is not Cybersource, and no real account is involved.</header>
        <main class="${width}">
          <h1>${title}</h1>
          ${content}
        </main>
      </body>
    </html>`;
  const headers = {
    "content-type": "text/html; charset=utf-8",
    "content-security-policy": POLICY,
    "referrer-policy": "same-origin",
  };
  return { status, headers, body: page.markup };
}

function render(content: Content): string {
  if (content === null) return "";
  if (Array.isArray(content)) return content.map(render).join("");
  if (typeof content === "object") return content.markup;
  return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
