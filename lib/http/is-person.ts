/** Programs that fetch a link to show or to scan it, and say so. */
const PREVIEWERS =
  /bot[/-]|bot$|crawler|spider|preview|facebookexternalhit|^whatsapp\/|^slack|^twitterbot|^telegrambot|^mattermost|^viber|^ms-office|proofpoint|barracuda|mimecast/i;

/** Whether somebody is looking at the page. A scanner that poses as a browser cannot be told apart. */
export function isPerson({ method, headers }: Request): boolean {
  const purpose = ["sec-purpose", "purpose", "x-purpose", "x-moz"].map((name) => headers.get(name)).join();
  return (
    method !== "HEAD" &&
    !/prefetch|prerender|preview/i.test(purpose) &&
    !PREVIEWERS.test(headers.get("user-agent") ?? "")
  );
}
