import { METADATA_PREFIX } from "@/lib/domain/import-options";
import type { EditedField } from "@/lib/domain/merchant";
import { MAX_KEYS, type Metadata } from "@/lib/domain/metadata";
import { searchText } from "@/lib/domain/search-text";
import { snakeCase } from "@/lib/domain/snake-case";
import { tidy } from "@/lib/domain/tidy";
import { newId } from "@/lib/platform/database";
import {
  columnOf,
  compareRow,
  isMetadata,
  isRespelled,
  isSameId,
  quoted,
  type Comparison,
  type Difference,
} from "./compare-row";
import type { Candidate, Candidates } from "./find-candidates";
import { ID_FIELDS } from "./read-row";
import type { Row } from "./to-rows";

type Changes = Partial<Record<EditedField, string>>;

/** The earlier row of this import that stands for each merchant. */
export type Taken = Map<string, number>;

/** A row with what it would do. Its merchantId is the one that it updates, or will have. */
export interface PlannedRow extends Row {
  merchant?: Candidate;
  changes?: Changes;
  offersToken?: boolean;
  /** Like `message`, but with no values, because events outlive the merchant. */
  summary?: string;
}

type Match = { merchant?: Candidate; warning?: string } | { error: string };

function mayBeSame(merchant: Candidate, row: Row): boolean {
  return ID_FIELDS.every(
    (field) =>
      !merchant[field] ||
      !row[field] ||
      isSameId(merchant[field], row[field]) ||
      isRespelled(merchant[field], row[field]),
  );
}

const duplicateOf = ({ name }: Candidate, why: string): Match => ({
  warning: `It is added as a new merchant, but may be a duplicate of "${name}", ${why}.`,
});

/** For a row whose ids find nobody. A connected merchant is matched only by both its name and its email. */
function findNamesake(row: Row, { byName, byNumber }: Candidates, taken: Taken): Match {
  const namesakes = (byName.get(row.name) ?? []).filter(({ id }) => !taken.has(id));
  const hasEmail = ({ email }: Candidate): boolean => (email && tidy(email)) === row.email;
  const possible = namesakes.filter((merchant) => mayBeSame(merchant, row));
  const exact = possible.filter(
    (merchant) => hasEmail(merchant) || ID_FIELDS.some((field) => isSameId(merchant[field], row[field])),
  );
  const bare = exact.filter((merchant) => !merchant.reference && !merchant.cybersourceMerchantId);
  const [merchant, ...others] = bare.length > 0 ? bare : exact;
  if (others.length > 0)
    return { error: "Several merchants have this name and email. Give the reference of the one you mean." };
  if (merchant) return { merchant };
  const digits = row.reference?.replace(/\D/g, "").replace(/^0+/, "");
  const plain = namesakes.find((other) => hasEmail(other) && digits && other.reference === digits);
  if (plain)
    return {
      error: `reference: A merchant with this name and email has "${digits}", which looks like the same reference in another format. Make the two the same.`,
    };
  const [only] = possible;
  if (only && possible.length === 1 && !only.connected && !(only.email && row.email))
    return { merchant: only, warning: `It was matched to "${only.name}" by its name alone.` };
  const padded = byNumber.get(row.reference);
  if (padded && !taken.has(padded.id))
    return duplicateOf(padded, "whose reference is the same but for its leading zeros");
  const likely = only ?? namesakes.find(hasEmail);
  return likely ? duplicateOf(likely, "which has the same name") : {};
}

function findMerchant(row: Row, candidates: Candidates, taken: Taken): Match {
  const byId = candidates.byId.get(row.merchantId ?? "");
  const byReference = candidates.byReference.get(row.reference);
  const byAccount = candidates.byAccount.get(row.cybersourceMerchantId?.toLowerCase());
  const merchant = byId ?? byReference ?? byAccount;
  if (!merchant) return row.name ? findNamesake(row, candidates, taken) : { error: "name: Required." };
  const keeps = (field: (typeof ID_FIELDS)[number]): boolean => isSameId(merchant[field], row[field]);
  if (byReference && byReference !== merchant && !keeps("reference"))
    return { error: `reference: It belongs to another merchant, "${byReference.name}".` };
  // Two references with one merchant ID are two records that claim one account, not a new reference.
  const rival =
    byAccount &&
    (byAccount === merchant
      ? !byId && !mayBeSame({ ...merchant, cybersourceMerchantId: null }, row)
      : !keeps("cybersourceMerchantId"));
  if (rival)
    return { error: `cybersource_merchant_id: It belongs to another merchant, "${byAccount.name}".` };
  return taken.has(merchant.id)
    ? { error: `It is the same merchant as row ${taken.get(merchant.id)}.` }
    : { merchant };
}

const fieldsOf = (cells: Difference[], pick: "given" | "stored"): Changes =>
  Object.fromEntries(cells.filter((cell) => !isMetadata(cell)).map((cell) => [cell.field, cell[pick]]));

function metadataOf(changes: Difference[]): Metadata | null {
  const entries = changes
    .filter(isMetadata)
    .map(({ field, given }) => [field.slice(METADATA_PREFIX.length), given]);
  return entries.length > 0 ? (Object.fromEntries(entries) as Metadata) : null;
}

function describe(changes: Difference[], offersToken: boolean): Pick<PlannedRow, "message" | "summary"> {
  const say = (items: string[]): string =>
    [items.length > 0 && `Changes ${items.join(", ")}.`, offersToken && "Has a refresh token to check."]
      .filter(Boolean)
      .join(" ");
  return {
    message:
      say(
        changes.map(
          ({ field, stored, given }) => `${columnOf(field)} from ${quoted(stored)} to ${quoted(given)}`,
        ),
      ) || null,
    summary: say([
      ...new Set(changes.map((change) => (isMetadata(change) ? "metadata" : columnOf(change.field)))),
    ]),
  };
}

/** A row that gives a merchant another name may really be another shop, which would then get its token. */
function renameWarning({ name, email, connected }: Candidate, changes: Changes): string | undefined {
  if (!changes.name || searchText(changes.name) === searchText(name)) return undefined;
  const readdressed = email && changes.email;
  if (!connected && !readdressed) return undefined;
  return `It renames the ${connected ? "connected " : ""}merchant "${name}"${readdressed ? " and changes its email" : ""}. Check that it is the same shop.`;
}

/** What a spreadsheet has done to an id that a row would store. */
function harmTo(stored: string | null, given?: string | null): string | null {
  if (!isRespelled(stored, given))
    return /^\d([.,]\d+)?E\+\d\d$/i.test(given ?? "")
      ? "The spreadsheet has rounded this long number."
      : null;
  return /^0\d+$/.test(stored ?? "")
    ? `The leading zeros of "${stored}" are gone.`
    : `The spreadsheet has turned "${stored}" into the number ${given}.`;
}

function damageTo(field: string, stored: string | null, given?: string | null): string | undefined {
  const harm = harmTo(stored, given);
  return harm ? `${snakeCase(field)}: ${harm} Format the column as text and enter it again.` : undefined;
}

const failed = (row: Row, message: string, warning = row.warning): PlannedRow => ({
  ...row,
  action: "error",
  message,
  warning,
});

function planRow(row: Row, candidates: Candidates, taken: Taken, keepsId: boolean): PlannedRow {
  const match = findMerchant(row, candidates, taken);
  if ("error" in match) return failed(row, match.error);
  const { merchant } = match;
  const compared: Comparison = merchant
    ? compareRow(row, merchant)
    : { changes: [], passedOver: [], warnings: [] };
  if (compared.conflict) return failed(row, compared.conflict);
  const changes = fieldsOf(compared.changes, "given");
  const [damage] = ID_FIELDS.flatMap(
    (field) => damageTo(field, merchant?.[field] ?? null, (merchant ? changes : row)[field]) ?? [],
  );
  if (damage) return failed(row, damage, `${damage} The row is skipped.`);
  if (changes.cybersourceMerchantId && merchant?.identityConfirmed)
    return failed(
      row,
      "cybersource_merchant_id: The connected account confirmed another one. Disconnect first to change it.",
    );

  const metadata = merchant ? metadataOf(compared.changes) : (row.metadata as Metadata | null);
  if (metadata && Object.keys({ ...merchant?.metadata, ...metadata }).length > MAX_KEYS)
    return failed(row, `metadata: A merchant can have at most ${MAX_KEYS} keys.`);

  const merchantId = merchant?.id ?? ((keepsId && row.merchantId) || newId());
  taken.set(merchantId, row.row);
  // A token that was refused for the wrong merchant ID gets another try once the ID is corrected.
  const offersToken =
    row.tokenHash !== null && (row.tokenHash !== merchant?.tokenHash || "cybersourceMerchantId" in changes);
  const words = describe(compared.changes, offersToken);
  const warnings = [
    row.warning,
    match.warning,
    ...compared.warnings,
    merchant && renameWarning(merchant, changes),
  ];
  const action: Row["action"] = !merchant ? "create" : words.message ? "update" : "unchanged";
  const warning = warnings.filter(Boolean).join(" ") || null;
  const kept = fieldsOf(compared.passedOver, "stored");
  return { ...row, ...kept, ...words, merchantId, merchant, changes, metadata, offersToken, action, warning };
}

/** What each row would do. Rows that were `previewed` keep the ids that they were given then. */
export function planRows(rows: Row[], candidates: Candidates, taken: Taken, previewed = false): PlannedRow[] {
  return rows.map((row) =>
    row.action === "error" ? row : planRow(row, candidates, taken, previewed && row.action === "create"),
  );
}
