/** Inlined in the page, so that it renders after a single request. The font loads afterwards. */
export const MERCHANT_STYLES = `
@font-face { font-family: Inter; font-weight: 100 900; font-display: swap; src: url(/fonts/inter-latin.woff2) }
:root { color-scheme: light dark; --page: #f5f6f8; --card: #fff; --ink: #1a1f2b; --muted: #565e70; --line: #e1e4ea;
  --good: #14703f; --bad: #b3261e; --waiting: #8a5600 }
@media (prefers-color-scheme: dark) {
  :root { --page: #0e1117; --card: #171b24; --ink: #e8eaf0; --muted: #a2aaba; --line: #2b313e;
    --good: #63d397; --bad: #ff968d; --waiting: #f0be5e }
}
* { box-sizing: border-box; margin: 0 }
body { max-width: 30rem; margin: auto; padding: clamp(1rem, 4vh, 4rem) 1rem 2rem; background: var(--page); color: var(--ink);
  font: 1rem/1.5 Inter, system-ui, sans-serif; overflow-wrap: anywhere }
header { display: flex; align-items: center; justify-content: center; gap: .75rem; margin-bottom: 1.25rem; font-size: 1.125rem; font-weight: 600 }
header img { max-width: 10rem; max-height: 2.75rem; padding: .25rem; border-radius: .5rem; background: #fff }
main { padding: clamp(1.25rem, 6vw, 2rem); border: 1px solid var(--line); border-top: 4px solid var(--brand); border-radius: .75rem; background: var(--card) }
footer { margin-top: 1.25rem; color: var(--muted); font-size: .875rem; text-align: center }
h1 { font-size: 1.375rem; font-weight: 600; line-height: 1.25; letter-spacing: -.01em }
h2 { margin-top: 1.5rem; font-size: .9375rem; font-weight: 600 }
main p { margin-top: .75rem }
a { color: inherit }
nav a { display: inline-block; margin-bottom: .5rem; padding: .5rem 0 }
:focus-visible { outline: 2px solid var(--ink); outline-offset: 2px }
ol, ul { padding: 0; list-style: none; counter-reset: step }
li { position: relative; margin-top: .5rem; padding-left: 2rem; font-size: .9375rem }
ol li::before { position: absolute; left: 0; width: 1.375rem; border-radius: 50%; background: var(--line); counter-increment: step;
  content: counter(step); font-size: .75rem; font-weight: 600; line-height: 1.375rem; text-align: center }
ul li::before { position: absolute; top: .25rem; left: .5rem; width: .3rem; height: .65rem; border: solid var(--good); border-width: 0 2px 2px 0;
  content: ""; transform: rotate(45deg) }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .375rem 1rem; margin-top: 1rem; font-size: .9375rem }
dt { color: var(--muted) }
dd { font-weight: 500; text-align: right }
label { display: flex; align-items: center; gap: .625rem; margin-top: 1rem }
input { flex: none; width: 1.5rem; height: 1.5rem }
code { float: right; font: 600 1rem/1.5 ui-monospace, monospace; letter-spacing: .04em; user-select: all }
.small { color: var(--muted); font-size: .875rem }
main .note { margin-top: 1.5rem; padding: .75rem 1rem; border-radius: .5rem; background: var(--page); font-size: .9375rem }
.button { display: block; width: 100%; margin-top: 1.25rem; padding: .75rem 1rem; border: 1px solid #8886; border-radius: .5rem; background: var(--brand);
  color: var(--on-brand); font: inherit; font-weight: 600; text-align: center; text-decoration: none; cursor: pointer }
.account { padding: .625rem 1rem; border-radius: .5rem; background: var(--page) }
.pinned { position: sticky; bottom: 0; padding: 1px 0 .75rem; background: var(--card) }
.pinned .button { margin-top: .75rem }
.address { padding: .5rem .75rem; border: 1px solid var(--line); border-radius: .5rem; font: .8125rem/1.5 ui-monospace, monospace; user-select: all }
.danger { border-color: var(--bad); background: none; color: var(--bad) }
.apart, .reference { margin-top: 1.5rem; border-top: 1px solid var(--line) }
.reference .small { clear: both; margin-top: .125rem }
.mark { width: 3rem; margin-bottom: .75rem; border-radius: 50%; background: color-mix(in srgb, currentColor 14%, transparent); color: var(--muted);
  fill: none; stroke: currentColor; stroke-width: 2.5; stroke-linecap: round; stroke-linejoin: round }
.good { color: var(--good) }
.bad { color: var(--bad) }
.waiting { color: var(--waiting) }
`;
