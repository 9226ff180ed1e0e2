/** A merchant's browser without a page: it keeps cookies and does not follow redirects. */
export function newVisitor() {
  const cookies = new Map<string, string>();
  async function request(url: string, init: RequestInit = {}) {
    const cookie = [...cookies].map((pair) => pair.join("=")).join("; ");
    const response = await fetch(url, { ...init, redirect: "manual", headers: { cookie, ...init.headers } });
    for (const header of response.headers.getSetCookie()) {
      const [name = "", value = ""] = header.split(/[=;]/);
      cookies.set(name, value);
    }
    const { status, headers } = response;
    return { status, headers, location: headers.get("location") ?? "", text: await response.text() };
  }
  return {
    request,
    cookies,
    /** Clicks the button on the invitation, and returns Cybersource's address. */
    start: async (link: string) => (await request(`${link}/start`, { method: "POST" })).location,
    /** Opens the callback and the result page that it leads to. */
    finish: async (callback: string) => {
      const first = await request(callback);
      return first.status === 303
        ? { ...(await request(first.location)), url: first.location }
        : { ...first, url: callback };
    },
  };
}

export function headingOf(page: { text: string }) {
  return /<h1[^>]*>(.*?)<\/h1>/.exec(page.text)?.[1];
}
