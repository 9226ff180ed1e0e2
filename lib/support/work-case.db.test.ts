import { expect, onTestFinished, test } from "vitest";
import { useSite } from "@/test/support/in-process";
import { getCase } from "./get-case";
import { addNote, assignCase, reopenCase, resolveCase } from "./work-case";

const site = useSite({ WEBHOOK_ALLOW_PRIVATE: "true" }, { worker: false });

async function declinedCase() {
  const { id: merchantId, link, account } = await site.invite();
  const { visitor, callback } = await site.consent(link, account, { error: "access_denied" });
  await visitor.finish(callback);
  const { id, email } = await site.addStaff("support");
  const [opened] = await site.sql("SELECT id FROM cases WHERE merchant_id = $1", [merchantId]);
  return {
    merchantId,
    caseId: opened.id,
    staff: { type: "staff", id, label: email, role: "support" } as const,
  };
}

test("support staff take a case, note, resolve and reopen it, and the timeline has each step", async () => {
  const { merchantId, caseId, staff } = await declinedCase();
  await assignCase(staff, caseId, staff.id);
  await addNote(staff, caseId, "Called them.");
  await resolveCase(staff, caseId);
  expect(await getCase(staff, caseId)).toMatchObject({
    resolvedBy: staff.label,
    assignee: { id: staff.id },
    notes: [{ text: "Called them." }],
  });
  await reopenCase(staff, caseId);
  const types = (await site.events(merchantId)).map(({ type }) => type);
  expect(types.slice(0, 4)).toEqual(["case.reopened", "case.resolved", "case.noted", "case.assigned"]);
});

test("an API key may not resolve a case", async () => {
  const { caseId, staff } = await declinedCase();
  const key = { type: "api_key", id: staff.id, label: "backend", scopes: ["read", "write"] } as const;
  await expect(resolveCase(key, caseId)).rejects.toMatchObject({ status: 403 });
  expect((await getCase(staff, caseId)).resolvedAt).toBeNull();
});

test("resolving a case while its merchant is being deleted is no deadlock", async () => {
  const { merchantId, caseId, staff } = await declinedCase();
  // The case's webhook is what refers to its merchant.
  await site.api("POST", "/webhooks", { url: `${site.url}/hook` });
  const deleting = await site.pool.connect();
  onTestFinished(() => deleting.release(true));
  await deleting.query("BEGIN");
  await deleting.query("SELECT FROM merchants WHERE id = $1 FOR UPDATE", [merchantId]);
  const resolving = resolveCase(staff, caseId).catch((error: unknown) => error);
  await expect.poll(() => site.sql("SELECT FROM pg_locks WHERE NOT granted")).toHaveLength(1);
  await deleting.query("DELETE FROM merchants WHERE id = $1", [merchantId]);
  await deleting.query("COMMIT");
  expect(await resolving).toMatchObject({ status: 404 });
});
