import { snakeCase } from "@/lib/domain/snake-case";
import { nameKey, type Candidate, type Candidates, type Row } from "./find-candidates";

const FIELDS = ["name", "email", "reference", "cybersourceMerchantId", "locale"] as const;
type Changes = Partial<Record<(typeof FIELDS)[number], string>>;

export type Plan =
  | { action: "create" }
  | { action: "error"; message: string }
  | { action: "update" | "unchanged"; merchant: Candidate; changes: Changes; offersToken: boolean };

const mayBeSame = (stored: string | null, given: string | null): boolean =>
  !stored || !given || lostZeros(stored, given);

/** A merchant with the same name and email, whose own ids do not say that it is somebody else. */
function findNamesake(row: Row, { byName }: Candidates): Candidate | string | undefined {
  const possible = (byName.get(nameKey(row)) ?? []).filter(
    ({ takenBy, reference, cybersourceMerchantId }) =>
      takenBy === null &&
      mayBeSame(reference, row.reference) &&
      mayBeSame(cybersourceMerchantId, row.cybersourceMerchantId),
  );
  const bare = possible.filter((merchant) => !merchant.reference && !merchant.cybersourceMerchantId);
  const best = bare.length > 0 ? bare : possible;
  return best.length > 1
    ? "Several merchants have this name and email. Give the reference of the one you mean."
    : best[0];
}

function findMerchant(row: Row, candidates: Candidates): Candidate | string | undefined {
  const byId = candidates.byId.get(row.merchantId ?? "");
  const byReference = candidates.byReference.get(row.reference);
  const byAccount = candidates.byAccount.get(row.cybersourceMerchantId?.toLowerCase());
  const merchant = byId ?? byReference ?? byAccount;
  if (!merchant) return findNamesake(row, candidates);
  if (byReference && byReference !== merchant)
    return `reference: It belongs to another merchant, "${byReference.name}".`;
  // Two references with one merchant ID are two records that claim one account, not a new reference.
  const rival =
    byAccount && (byAccount !== merchant || (!byId && row.reference && merchant.reference && !byReference));
  if (rival && !lostZeros(merchant.reference, row.reference))
    return `cybersource_merchant_id: It belongs to another merchant, "${byAccount.name}".`;
  return merchant.takenBy === null ? merchant : `It is the same merchant as row ${merchant.takenBy}.`;
}

function lostZeros(stored: string | null, given: string | null | undefined): boolean {
  return (
    stored !== null && /^0\d+$/.test(stored) && stored !== given && stored.replace(/^0+(?=\d)/, "") === given
  );
}

/** What a row would do. An empty cell leaves its field as it is. It marks the merchant as taken by this row. */
export function planRow(row: Row, candidates: Candidates): Plan {
  const merchant = findMerchant(row, candidates);
  if (merchant === undefined) return { action: "create" };
  if (typeof merchant === "string") return { action: "error", message: merchant };
  const changes: Changes = {};
  for (const field of FIELDS)
    if (row[field] !== null && row[field] !== merchant[field]) changes[field] = row[field];
  if (changes.cybersourceMerchantId?.toLowerCase() === merchant.cybersourceMerchantId?.toLowerCase())
    delete changes.cybersourceMerchantId;

  const shortened = (["reference", "cybersourceMerchantId"] as const).find((field) =>
    lostZeros(merchant[field], changes[field]),
  );
  if (shortened)
    return {
      action: "error",
      message: `${snakeCase(shortened)}: The leading zeros of "${merchant[shortened]}" are gone. Format the column as text and enter it again.`,
    };
  if (changes.cybersourceMerchantId && merchant.identityConfirmed)
    return {
      action: "error",
      message:
        "cybersource_merchant_id: The connected account confirmed another one. Disconnect first to change it.",
    };

  merchant.takenBy = row.row;
  // A token that was refused for the wrong merchant ID gets another try once the ID is corrected.
  const offersToken =
    row.tokenHash !== null && (row.tokenHash !== merchant.tokenHash || "cybersourceMerchantId" in changes);
  const changed = offersToken || Object.keys(changes).length > 0;
  return { action: changed ? "update" : "unchanged", merchant, changes, offersToken };
}

/** The plan as the preview shows it. */
export function outcomeOf(row: Row, plan: Plan): Pick<Row, "action" | "message"> {
  if (plan.action === "error") return { action: "error", message: plan.message };
  const changed = plan.action === "create" ? [] : Object.keys(plan.changes).map(snakeCase);
  const notes = [
    changed.length > 0 && `Changes ${changed.join(", ")}.`,
    (plan.action === "create" ? row.tokenHash !== null : plan.offersToken) && "Has a refresh token to prove.",
  ];
  return { action: plan.action, message: notes.filter(Boolean).join(" ") || null };
}
