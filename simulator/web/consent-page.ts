import type { Reply } from "../http";
import { problemNotice, submitButton, textField } from "./components";
import { html, pageReply } from "./html";

const OTHER_OUTCOMES = html`<details>
  <summary>Other outcomes</summary>
  <div class="buttons">
    ${submitButton("decision", "insufficient_privileges", "Too few privileges")}
    ${submitButton("decision", "password_expired", "Password has expired")}
  </div>
  ${textField("error", "Error code", "server_error")}
  <div class="buttons">${submitButton("decision", "error", "Return this error")}</div>
</details>`;

export function consentPage(scopes: string[], merchantId: string, problem?: string): Reply {
  const content = html`<section>
      <p>A partner asks to act for your merchant account with these permissions:</p>
      <ul>
        ${scopes.map((scope) => html`<li><code>${scope}</code></li>`)}
      </ul>
      <form method="post">
        ${textField("merchant_id", "Merchant ID", merchantId)} ${problemNotice(problem)}
        <div class="buttons">
          ${submitButton("decision", "allow", "Allow", "primary")} ${submitButton("decision", "deny", "Deny")}
        </div>
        ${OTHER_OUTCOMES}
      </form>
    </section>
    <p class="muted">
      Any ID works for a first connection. To reconnect, enter the same ID as before. To stage a failure, open
      the <a href="/">simulator controls</a>.
    </p>`;
  return pageReply(problem ? 400 : 200, "Authorize a partner", "narrow", content);
}

export function invalidLinkPage(problem: string): Reply {
  return pageReply(
    400,
    "This link is not valid",
    "narrow",
    html`<section>${problemNotice(problem)}</section>`,
  );
}

export function passwordExpiredPage(): Reply {
  const content = html`<section>
    <p>Your password had expired and is now renewed. Open the partner's link a second time to continue.</p>
  </section>`;
  return pageReply(200, "Password renewed", "narrow", content);
}
