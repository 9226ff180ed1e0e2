import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { isRefusal } from "../conditions";
import { STATUSES, type Status } from "../status";
import { HOUR, MINUTE, SECOND } from "../time";
import type { Effect, Failure, LifecycleEvent, State, Surroundings } from "./model";
import { mayServe } from "./standing";
import { transition } from "./transition";

const START = Date.UTC(2026, 0, 1);
const NEW: State = { status: "pending", condition: null, step: "invited", grant: null, incident: null };

const around = (now = START, more: Partial<Surroundings> = {}): Surroundings => ({
  merchantId: "shop",
  now,
  random: 0.5,
  newId: "incident",
  checkIntervalMs: 6 * HOUR,
  mailDelayMs: 0,
  phase: 7,
  ...more,
});

const consent = (more = {}): LifecycleEvent => ({
  type: "granted",
  way: "exchange",
  identity: "confirmed",
  lacksScope: false,
  ...more,
});
const success = (more = {}): LifecycleEvent => ({
  type: "refreshed",
  identity: "confirmed",
  issuedAt: START,
  expiresAt: START + 899 * SECOND,
  afterRejection: false,
  ...more,
});
const failure = (code: string, more: Partial<Failure> = {}): LifecycleEvent => ({
  type: "refresh_failed",
  failure: { code, ...more },
  watched: false,
});
const offer = (way, code: string, more: Partial<Failure> = {}, tries = 1): LifecycleEvent => ({
  type: "offer_failed",
  way,
  failure: { code, ...more },
  tries,
});
const BELIEVED = { verdict: "own" } as const;
const DISCONNECT: LifecycleEvent = { type: "disconnected", consentUnderWay: false };
const INCIDENT_ENDS: LifecycleEvent = { type: "incident_ended" };

/** An incident is over before its merchants hear of it. */
const step: typeof transition = (state, event, surroundings) =>
  transition(event.type === "incident_ended" ? { ...state, incident: null } : state, event, surroundings);

function play(events: LifecycleEvent[], stepMs = SECOND) {
  let last = { state: NEW, effects: [] } as unknown as ReturnType<typeof transition>;
  events.forEach((event, at) => (last = step(last.state, event, around(START + at * stepMs))));
  return last;
}

/** The effects that somebody outside would notice, in a few words each. */
const noticed = (effects: Effect[]) =>
  effects.flatMap((effect) => {
    if (effect.kind === "webhook") return effect.type;
    if (effect.kind === "open_case") return `case ${effect.code}`;
    if (effect.kind === "incident_seen") return `incident ${effect.incident.code}`;
    return ["ask_to_reconnect", "withdraw_links"].includes(effect.kind) ? effect.kind : [];
  });

const ACTIVE = [consent()];
const DEGRADED = [consent(), failure("server_error")];
const INACTIVE = [consent(), failure("merchant_not_active", BELIEVED)];
const REFUSED = [consent(), failure("invalid_grant", BELIEVED)];
const WRONG_SECRET = [consent(), failure("invalid_client")];
const KEPT_OUT = [offer("exchange", "client_not_active")];

type Row = [
  history: LifecycleEvent[],
  what: string,
  event: LifecycleEvent,
  to: Status,
  code: string | null,
  noticed: string[],
];

// prettier-ignore
const TABLE: Row[] = [
  [[], "consent", consent(), "active", null, ["merchant.connected"]],
  [[], "Deny", offer("redirect", "declined"), "pending", "declined", ["merchant.connection_failed", "case declined"]],
  [[], "another account", consent({ identity: "merchant_id_mismatch" }), "pending", "merchant_id_mismatch", ["merchant.connection_failed", "case merchant_id_mismatch"]],
  [[], "temporary fault", offer("exchange", "server_error"), "pending", null, []],
  [[], "refusal in doubt", offer("exchange", "invalid_grant", { verdict: "general" }), "pending", null, ["incident invalid_grant"]],
  [[], "account inactive", offer("exchange", "merchant_not_active", BELIEVED), "blocked", "merchant_not_active", ["merchant.blocked", "merchant.connection_failed", "case merchant_not_active"]],
  [[], "partner error", offer("exchange", "invalid_client"), "blocked", "invalid_client", ["incident invalid_client", "merchant.connection_failed"]],
  [[], "disconnect", DISCONNECT, "pending", null, []],
  [[], "disconnect while connecting", { type: "disconnected", consentUnderWay: true }, "disconnected", null, ["merchant.disconnected", "withdraw_links"]],
  [KEPT_OUT, "incident ends with no grant held", INCIDENT_ENDS, "pending", null, []],
  [ACTIVE, "refresh", success(), "active", null, []],
  [ACTIVE, "failed reconnection", offer("exchange", "invalid_grant", BELIEVED), "active", null, ["merchant.connection_failed", "case invalid_grant"]],
  [ACTIVE, "nameless consent", consent({ identity: "unknown" }), "active", null, ["merchant.connected", "case identity_unconfirmed"]],
  [ACTIVE, "temporary fault", failure("server_error"), "degraded", "server_error", []],
  [ACTIVE, "temporary fault", { type: "reply_overdue" }, "degraded", "cybersource_unreachable", []],
  [ACTIVE, "temporary fault", failure("cybersource_unreachable", { replyLost: true, verdict: "general" }), "degraded", "cybersource_unreachable", ["incident replies_missing"]],
  [ACTIVE, "refusal in doubt", failure("invalid_grant", { verdict: "unclear" }), "degraded", "refusal_in_doubt", []],
  [ACTIVE, "refusal in doubt", failure("merchant_not_active", { verdict: "general" }), "degraded", "refusal_in_doubt", ["incident merchant_not_active"]],
  [ACTIVE, "account inactive", failure("merchant_not_active", BELIEVED), "blocked", "merchant_not_active", ["merchant.blocked", "case merchant_not_active"]],
  [ACTIVE, "partner error", failure("invalid_client"), "blocked", "invalid_client", ["incident invalid_client"]],
  [ACTIVE, "another account", success({ identity: "merchant_id_mismatch" }), "blocked", "merchant_id_mismatch", ["merchant.blocked", "case merchant_id_mismatch"]],
  [ACTIVE, "refusal stands", failure("invalid_grant", { verdict: "alone" }), "reauthorization_required", "invalid_grant", ["merchant.reauthorization_required", "ask_to_reconnect", "case invalid_grant"]],
  [ACTIVE, "disconnect", DISCONNECT, "disconnected", null, ["merchant.disconnected", "withdraw_links"]],
  [DEGRADED, "refresh", success(), "active", null, []],
  [DEGRADED, "account inactive", failure("merchant_not_active", { verdict: "own" }), "blocked", "merchant_not_active", ["merchant.blocked", "case merchant_not_active"]],
  [[consent(), failure("cybersource_unreachable", { replyLost: true })], "refusal stands", failure("invalid_grant", BELIEVED), "reauthorization_required", "refresh_interrupted", ["merchant.reauthorization_required", "ask_to_reconnect", "case refresh_interrupted"]],
  [DEGRADED, "disconnect", DISCONNECT, "disconnected", null, ["merchant.disconnected", "withdraw_links"]],
  [INACTIVE, "refresh", success(), "active", null, ["merchant.recovered", "withdraw_links"]],
  [KEPT_OUT, "consent", consent(), "active", null, ["merchant.connected"]],
  [INACTIVE, "refusal in doubt", failure("invalid_grant", { verdict: "unclear" }), "blocked", "merchant_not_active", []],
  [INACTIVE, "refusal stands", failure("invalid_grant", BELIEVED), "reauthorization_required", "invalid_grant", ["merchant.reauthorization_required", "ask_to_reconnect", "case invalid_grant"]],
  [[...WRONG_SECRET, INCIDENT_ENDS], "temporary fault", failure("server_error"), "degraded", "server_error", []],
  [INACTIVE, "disconnect", DISCONNECT, "disconnected", null, ["merchant.disconnected", "withdraw_links"]],
  [REFUSED, "consent", consent(), "active", null, ["merchant.connected"]],
  [REFUSED, "refresh", success(), "active", null, ["merchant.recovered", "withdraw_links"]],
  [REFUSED, "partner error", failure("invalid_client"), "reauthorization_required", "invalid_grant", ["incident invalid_client"]],
  [REFUSED, "account inactive", failure("merchant_not_active", BELIEVED), "blocked", "merchant_not_active", ["merchant.blocked", "case merchant_not_active"]],
  [REFUSED, "disconnect", DISCONNECT, "disconnected", null, ["merchant.disconnected", "withdraw_links"]],
  [[consent(), DISCONNECT], "consent", consent(), "active", null, ["merchant.connected"]],
  [[consent(), DISCONNECT], "late refresh", success(), "disconnected", null, []],
  [[consent(), DISCONNECT], "consent with a partner error", consent({ partnerFault: { code: "client_not_active" } }), "blocked", "client_not_active", ["merchant.connected", "incident client_not_active"]],
];

const rows = TABLE.map(([history, what, event, to, code, told]) => ({
  from: play(history).state.status,
  history,
  what,
  event,
  to,
  code,
  told,
}));
const ARROWS = new Map<string, Set<string>>();
for (const { from, to, what } of rows.filter((row) => row.from !== row.to))
  ARROWS.set(`${from} --> ${to}`, (ARROWS.get(`${from} --> ${to}`) ?? new Set()).add(what));

describe("the table", () => {
  test.each(rows)("$from, $what: $to", ({ history, event, to, code, told }) => {
    const { state, effects } = play([...history, event]);
    expect([state.status, state.condition?.code ?? null, noticed(effects)]).toEqual([to, code, told]);
  });

  test("is the diagram in docs/architecture.md", () => {
    const drawn = readFileSync("docs/architecture.md", "utf8").match(/\w+ --> \w+: .*/g);
    expect(drawn).toEqual([...ARROWS].map(([arrow, causes]) => `${arrow}: ${[...causes].join(", ")}`));
  });
});

test("a temporary fault opens a case after a quarter of an hour, and is rechecked by then", () => {
  const outage = (count: number) =>
    play([consent(), ...Array(count).fill(failure("server_error"))], 5 * MINUTE);
  expect(noticed(outage(3).effects)).toEqual([]);
  expect(noticed(outage(4).effects)).toEqual(["case server_error"]);
  const { state } = outage(3);
  const long = { ...state, grant: { ...state.grant!, failures: 50 } };
  expect(
    transition(long, failure("server_error"), around(START + 19 * MINUTE)).state.grant!.nextCheckAt,
  ).toBe(START + 20 * MINUTE);
});

test("a token in use is next checked at half its life, and an idle one is not", () => {
  const { state } = play(ACTIVE);
  const nextCheck = (usedAt: number | null) =>
    transition(
      { ...state, grant: { ...state.grant!, usedAt } },
      success(),
      around(START, { phase: START + 3 * HOUR }),
    ).state.grant!.nextCheckAt;
  expect(nextCheck(START - MINUTE)).toBe(START + 0.49 * 899 * SECOND);
  expect([nextCheck(null), nextCheck(START - 2 * HOUR)]).toEqual([START + 3 * HOUR, START + 3 * HOUR]);
});

test("rejected tokens lead to back-off and a case, which clears after ten quiet minutes", () => {
  const rejections = (count: number) =>
    play([consent(), ...Array(count).fill(success({ afterRejection: true }))]);
  expect(rejections(3).state.status).toBe("active");
  const { state, effects } = rejections(4);
  expect([state.status, noticed(effects)]).toEqual(["degraded", ["case token_rejected"]]);
  expect(rejections(6).state.grant!.retryAt! - START).toBeGreaterThan(30 * SECOND);
  expect(transition(state, success(), around(START + 9 * MINUTE)).state.status).toBe("degraded");
  expect(transition(state, success(), around(START + 11 * MINUTE)).state.status).toBe("active");
});

test("an imported token is dropped only by a refusal that stands again after the mail delay", () => {
  const outcome = (code: string, verdict: Failure["verdict"], now: number, dropAt?: number) =>
    transition(
      NEW,
      { ...offer("import", code, { verdict }), dropAt },
      around(now, { mailDelayMs: 5 * MINUTE }),
    ).offer!;
  const { dropAt } = outcome("invalid_grant", "own", START);
  expect(dropAt).toBe(START + 5 * MINUTE);
  expect(outcome("invalid_grant", "own", dropAt! - 1, dropAt).retryAt).toBe(dropAt);
  const isKept = (code: string, verdict: Failure["verdict"]) =>
    outcome(code, verdict, dropAt!, dropAt).retryAt !== null;
  for (const verdict of ["alone", "unclear", "general", "process"] as const)
    expect(isKept("invalid_grant", verdict)).toBe(true);
  for (const code of ["merchant_not_active", "invalid_client", "server_error"])
    expect(isKept(code, "own")).toBe(true);
  expect(isKept("invalid_grant", "own")).toBe(false);
});

test("the merchant is asked once, at the first refusal that stands after the mail delay", () => {
  let { state } = play(ACTIVE);
  const asks = (minutes: number, event: LifecycleEvent) => {
    const next = transition(state, event, around(START + minutes * MINUTE, { mailDelayMs: 5 * MINUTE }));
    state = next.state;
    return noticed(next.effects).includes("ask_to_reconnect");
  };
  const [stands, unclear] = [
    failure("invalid_grant", BELIEVED),
    failure("invalid_grant", { verdict: "unclear" }),
  ];
  expect([asks(0, stands), asks(4.9, stands), state.grant!.nextCheckAt]).toEqual([
    false,
    false,
    START + 5 * MINUTE,
  ]);
  expect([asks(5, failure("server_error")), asks(6, unclear), asks(7, stands), asks(8, stands)]).toEqual([
    false,
    false,
    true,
    false,
  ]);
});

test("a token that names nobody does not clear another account's token", () => {
  const { state, write } = play([
    consent(),
    success({ identity: "merchant_id_mismatch" }),
    success({ identity: "unknown" }),
  ]);
  expect(state.status).toBe("blocked");
  expect(write).toBe("refresh_token");
});

describe("over any sequence of events", () => {
  const anyFailure = fc
    .record({
      code: fc.constantFrom(
        "invalid_grant",
        "invalid_request",
        "access_denied",
        "merchant_not_active",
        "invalid_client",
        "client_not_active",
        "server_error",
        "cybersource_unreachable",
        "never_heard_of",
      ),
      verdict: fc.constantFrom("own", "general", "unclear", "alone", "process"),
      replyLost: fc.boolean(),
      retryAfterMs: fc.constantFrom(0, HOUR),
      reported: fc.boolean(),
    })
    .map((drawn) => (drawn.code === "cybersource_unreachable" ? drawn : { ...drawn, replyLost: undefined }));
  const identity = fc.constantFrom(
    "confirmed",
    "confirmed",
    "unknown",
    "merchant_id_mismatch",
    "merchant_id_taken",
  );
  const partnerFault = fc.constantFrom(undefined, undefined, { code: "client_not_active" });
  const way = fc.constantFrom("exchange", "adoption", "import", "redirect", "expired_code");
  const anyEvent = fc.oneof(
    fc.record({ way, identity, partnerFault, lacksScope: fc.boolean() }).map(consent),
    fc.record({ identity, partnerFault, afterRejection: fc.boolean() }).map(success),
    {
      weight: 3,
      arbitrary: fc.record({
        type: fc.constant("refresh_failed"),
        failure: anyFailure,
        watched: fc.boolean(),
      }),
    },
    fc.record({
      type: fc.constant("offer_failed"),
      way,
      failure: anyFailure,
      tries: fc.integer({ min: 1, max: 40 }),
    }),
    fc.constantFrom({ type: "reply_overdue" }, INCIDENT_ENDS, DISCONNECT, {
      type: "disconnected",
      consentUnderWay: true,
    }),
  ) as fc.Arbitrary<LifecycleEvent>;
  const anyStep = fc.record({
    event: anyEvent,
    waitMs: fc.constantFrom(0, SECOND, 20 * MINUTE),
    random: fc.double({ min: 0, max: 1, maxExcluded: true, noNaN: true }),
    merchantId: fc.constantFrom("shop", "other", "third"),
  });

  function always(
    holds: (
      step: ReturnType<typeof transition> & { before: State; event: LifecycleEvent; now: number },
    ) => void,
  ) {
    const property = fc.property(fc.array(anyStep, { maxLength: 30, size: "max" }), (steps) => {
      let [before, now] = [NEW, START];
      for (const { event, waitMs, ...more } of steps) {
        now += waitMs;
        const next = step(before, event, around(now, more));
        holds({ ...next, before, event, now });
        before = next.state;
      }
    });
    fc.assert(property, { seed: 20_261_221, numRuns: 1000 });
  }

  const has = (effects: Effect[], kind: Effect["kind"]) => effects.some((effect) => effect.kind === kind);

  test("no failure erases or replaces a token", () =>
    always(({ before, event, state, write }) => {
      if (event.type !== "disconnected") expect(before.grant && !state.grant).toBeFalsy();
      if (write) expect(["granted", "refreshed"]).toContain(event.type);
    }));

  test("a disconnected merchant is never served, until a new consent", () =>
    always(({ before, event, state }) => {
      if (event.type === "disconnected") expect(state.grant).toBeNull();
      const staysOut = before.status === "disconnected" && event.type !== "granted";
      if (!staysOut && !(event.type === "disconnected" && (before.grant || event.consentUnderWay))) return;
      expect([state.status, state.grant, mayServe(state.status, null)]).toEqual([
        "disconnected",
        null,
        false,
      ]);
    }));

  test("another account's access token is never stored", () =>
    always(({ event, write }) => {
      if ("identity" in event && event.identity.startsWith("merchant_id"))
        expect([undefined, "refresh_token"]).toContain(write);
    }));

  test("a merchant is asked to reconnect only for a refusal that stands, and not blamed for one in doubt", () =>
    always(({ before, event, state, effects }) => {
      const refusal = "failure" in event && isRefusal(event.failure.code) ? event.failure : null;
      const stands = ["own", "alone"].includes(refusal?.verdict ?? "");
      if (has(effects, "ask_to_reconnect"))
        expect([stands, state.status]).toEqual([true, "reauthorization_required"]);
      if (!refusal || stands || event.type !== "refresh_failed") return;
      expect(has(effects, "webhook")).toBe(false);
      if (mayServe(before.status, before.condition?.code ?? null))
        expect(mayServe(state.status, state.condition?.code ?? null)).toBe(true);
    }));

  test("each change of status has exactly one event, at most one webhook, and an arrow in the diagram", () => {
    const seen = new Set<string>();
    always(({ before, state, effects }) => {
      // A failed attempt to connect has an event and a webhook of its own, whether or not the status changes.
      const about = (kind: string) =>
        effects.filter(
          (effect) => effect.kind === kind && /^merchant\.(?!connection_failed)/.test(effect.type),
        );
      expect(about("webhook").length).toBeLessThanOrEqual(about("record").length);
      expect(about("record").length).toBeLessThanOrEqual(1);
      if (state.status === before.status) return;
      expect(about("record")).toHaveLength(1);
      seen.add(`${before.status} --> ${state.status}`);
    });
    expect([...seen].sort()).toEqual([...ARROWS.keys()].sort());
  });

  test("every state that holds a grant has a next check, within the interval or a Retry-After", () => {
    const seen = new Set<Status>();
    always(({ state, now }) => {
      seen.add(state.status);
      const nextCheck = state.grant?.nextCheckAt ?? null;
      if (["active", "degraded", "reauthorization_required"].includes(state.status))
        expect(nextCheck).not.toBeNull();
      expect(nextCheck ?? now).toBeLessThanOrEqual(now + 6 * HOUR);
    });
    expect([...seen].sort()).toEqual([...STATUSES].sort());
  });
});
