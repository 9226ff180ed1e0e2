import type { Reply } from "../http";
import { behaviourSchema } from "../state/behaviour";
import { faultSchema } from "../state/faults";
import type { Simulation } from "../state/simulation";
import { problemNotice, submitButton, table, textField } from "./components";
import { BEHAVIOUR_LABELS, FAULT_LABELS } from "./control-labels";
import { html, pageReply, type Html } from "./html";
import { renderFields } from "./schema-fields";

interface Feedback {
  done?: boolean;
  problem?: string;
  form?: URLSearchParams;
}

type Typed = Record<string, string>;
type Action = [value: string, label: string];

const ROWS = 25;

export function controlPage(simulation: Simulation, { done, problem, form }: Feedback): Reply {
  const typed = Object.fromEntries(form ?? []);
  const content = html`${problemNotice(problem)} ${done ? html`<p role="status">Done.</p>` : null}
  ${merchantsSection(simulation, typed)} ${partnerSection(simulation)} ${faultsSection(simulation, typed)}
  ${behaviourSection(simulation, typed)} ${callsSection(simulation)}`;
  return pageReply(problem ? 400 : 200, "Simulator controls", "wide", content);
}

function merchantsSection({ store }: Simulation, typed: Typed): Html {
  const latest = [...store.merchants.values()].slice(-ROWS).reverse();
  const rows = latest.map(({ id, active, revoked }) => [
    id,
    active ? "active" : "inactive",
    revoked ? "yes" : "no",
  ]);
  const form = actionForm(textField("merchant", "Merchant ID", typed.merchant ?? latest[0]?.id), [
    ["deactivate-merchant", "Make merchant inactive"],
    ["activate-merchant", "Make merchant active"],
    ["revoke", "Revoke access"],
  ]);
  return section("Merchants", form, table("Latest merchants", ["ID", "Account", "Revoked"], rows));
}

function partnerSection({ store }: Simulation): Html {
  const { partnerActive, certificateAllowed } = store.behaviour;
  const summary = html`<p>
    The partner account is <strong>${partnerActive ? "active" : "inactive"}</strong> and its certificate is
    <strong>${certificateAllowed ? "accepted" : "refused"}</strong>.
  </p>`;
  const form = actionForm(summary, [
    partnerActive
      ? ["deactivate-partner", "Make partner inactive"]
      : ["activate-partner", "Make partner active"],
    certificateAllowed
      ? ["refuse-certificate", "Refuse certificate"]
      : ["accept-certificate", "Accept certificate"],
  ]);
  return section("Partner", form);
}

function faultsSection({ faults }: Simulation, typed: Typed): Html {
  const rows = faults.pending.map((fault) => [
    fault.kind,
    fault.code ?? null,
    fault.merchantId ?? "all",
    fault.grantType ?? "all",
    fault.times ?? "until cleared",
  ]);
  const actions: Action[] = [
    ["add-fault", "Add fault"],
    ["refuse-everyone", "Refuse everyone"],
    ["clear-faults", "Clear faults"],
    ["release-replies", "Release held replies"],
  ];
  if (faults.chaos) actions.push(["stop-chaos", "Stop random faults"]);
  const form = actionForm(renderFields(faultSchema, FAULT_LABELS, typed), actions);
  return section(
    "Faults",
    form,
    table("Pending faults", ["Kind", "Code", "Merchant", "Grant", "Left"], rows),
  );
}

function behaviourSection({ store }: Simulation, typed: Typed): Html {
  const fields = renderFields(behaviourSchema, BEHAVIOUR_LABELS, { ...store.behaviour, ...typed });
  const form = actionForm(fields, [
    ["configure", "Save behaviour"],
    ["reset", "Reset all but grants"],
  ]);
  return section("Behaviour", form);
}

function callsSection({ calls }: Simulation): Html {
  const latest = calls.list().slice(-ROWS).reverse();
  const rows = latest.map((call) => [call.at, call.merchantId, call.grantType, call.outcome]);
  return section("Token calls", table("Latest calls", ["Time", "Merchant", "Grant", "Outcome"], rows));
}

function section(title: string, ...parts: Html[]): Html {
  return html`<section>
    <h2>${title}</h2>
    ${parts}
  </section>`;
}

function actionForm(fields: Html, actions: Action[]): Html {
  const buttons = actions.map(([value, label]) => submitButton("do", value, label));
  return html`<form method="post" action="/">
    ${fields}
    <div class="buttons">${buttons}</div>
  </form>`;
}
