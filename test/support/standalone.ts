import { createControlClient } from "../../simulator/control-client";
import type { Launched } from "./processes";
import { apiClient } from "./site";
import { newVisitor } from "./visitor";

/** Connects a merchant on an installation that runs its own simulator, and returns the merchant's id. */
export async function connectOn(server: Launched, key: string) {
  const [, url] = await server.printed(/running at (\S+)/);
  const [, controlUrl] = await server.printed(/Control it at (\S+)/);
  const api = apiClient(url, key);
  const { id } = (await api("POST", "/merchants", { name: "Quay Books" })).body;
  const visitor = newVisitor();
  const consentUrl = await visitor.start((await api("POST", `/merchants/${id}/invitations`)).body.url);
  await visitor.finish(
    await createControlClient(controlUrl).consent(consentUrl, { merchantId: `quay_${id}` }),
  );
  return { id, api, url };
}
