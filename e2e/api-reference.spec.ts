import { expect, PHONE, test } from "./fixtures";

test("the API reference opens on the token route, with an example to copy and its errors", async ({
  site,
  signedIn,
}) => {
  const page = await signedIn("support");
  await page.goto("/api-reference");
  const first = page.getByRole("main").getByRole("group").first();
  await expect(first).toContainText("/api/v1/merchants/{id}/token");
  await expect(first.getByText("not_connected")).toBeVisible();
  await first.getByRole("button", { name: "Copy the example" }).click();
  await expect
    .poll(() => page.evaluate(() => navigator.clipboard.readText()))
    .toContain(`curl -X POST "${site.url}/api/v1/merchants/ref:4711/token"`);
  await page.setViewportSize(PHONE);
  await first.getByRole("link", { name: "errors of every route" }).click();
  await expect(page.getByText("database_unavailable")).toBeInViewport();
});
