import { beforeEach, expect, test } from "vitest";
import { useSite } from "@/test/support/in-process";
import { headingOf } from "@/test/support/visitor";

const site = useSite({}, { worker: false });
beforeEach(() => site.sql("DELETE FROM merchants; DELETE FROM incidents; DELETE FROM cases"));

test.each([
  ["1.2", "alert"],
  ["1.3", "alert"],
  ["1.3", "gateway"],
] as const)(
  "a certificate that is refused under TLS %s by %s is named, and costs no grant",
  async (tlsVersion, certificateRefusal) => {
    const [{ id }] = await site.adoptMany(1);
    const { link, account } = await site.invite();
    const { visitor, callback } = await site.consent(link, account);
    await site.simulator.configure({ certificateAllowed: false, tlsVersion, certificateRefusal });
    await expect.poll(async () => (await site.check(id)).condition?.code).toBe("certificate_rejected");
    expect(headingOf(await visitor.finish(callback))).toBe("Acme Pay could not open a secure connection");
    await site.simulator.setCertificateAllowed(true);
    await expect.poll(async () => (await site.check(id)).status).toBe("active");
  },
);

test("a 403 that names an error of its own is not taken for the certificate", async () => {
  const [{ id }] = await site.adoptMany(1);
  await site.simulator.addFault({ kind: "error", status: 403, shape: "reason", code: "GRANT_ENDED" });
  expect((await site.check(id)).condition.code).toBe("unexpected_reply");
});
