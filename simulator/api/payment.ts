import { randomInt } from "node:crypto";
import { jsonReply, parseJson, type Incoming, type Reply } from "../http";

const AMOUNT = "orderInformation.amountDetails.totalAmount";
const CURRENCY = "orderInformation.amountDetails.currency";

/** A payment needs one field of each group. A refusal names the first. */
const BASICS: [string, ...string[]][] = [
  [AMOUNT, "orderInformation.lineItems.0.unitPrice"],
  [CURRENCY],
  [
    "paymentInformation.card.number",
    "paymentInformation.tokenizedCard.number",
    "paymentInformation.fluidData.value",
    "paymentInformation.customer.id",
    "paymentInformation.customer.customerId",
    "paymentInformation.paymentInstrument.id",
    "paymentInformation.instrumentIdentifier.id",
    "paymentInformation.bank.account.number",
    "tokenInformation.transientTokenJwt",
    "tokenInformation.jti",
    "pointOfSaleInformation.trackData",
  ],
];

const FORMS = { [AMOUNT]: /^\d+(\.\d+)?$/, [CURRENCY]: /^[a-z]{3}$/i };

function textAt(body: unknown, field: string): string {
  const value = field
    .split(".")
    .reduce((part, name) => (part as Record<string, unknown> | null)?.[name], body);
  return typeof value === "string" || typeof value === "number" ? String(value) : "";
}

function refusal(reason: "MISSING_FIELD" | "INVALID_DATA", fields: string[]): Reply {
  const message = `${reason === "MISSING_FIELD" ? "Missing" : "Invalid"}: ${fields.join(", ")}`;
  return jsonReply(400, {
    status: "INVALID_REQUEST",
    reason,
    message,
    details: fields.map((field) => ({ field, reason })),
  });
}

/** It authorizes whatever has the basics. It knows no card that is declined. */
export function createPayment(merchantId: string, request: Incoming): Reply {
  const body = parseJson(request.body || "{}");
  if (body === undefined)
    return jsonReply(400, { status: "INVALID_REQUEST", message: "The body is not JSON" });
  const missing = BASICS.filter((group) => !group.some((field) => textAt(body, field))).map(
    ([first]) => first,
  );
  if (missing.length > 0) return refusal("MISSING_FIELD", missing);
  const malformed = Object.entries(FORMS).filter(
    ([field, form]) => textAt(body, field) && !form.test(textAt(body, field)),
  );
  if (malformed.length > 0)
    return refusal(
      "INVALID_DATA",
      malformed.map(([field]) => field),
    );
  const id = `${Date.now()}${randomInt(100_000_000, 1_000_000_000)}`;
  return jsonReply(201, { id, status: "AUTHORIZED", merchantId });
}
