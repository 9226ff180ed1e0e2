import { createHash } from "node:crypto";
import * as z from "zod";
import { errorCodeSchema, errorShapeSchema, merchantIdSchema, statusSchema } from "./behaviour";
import { merchantKey } from "./store";

export const grantTypeSchema = z.enum(["authorization_code", "refresh_token"]);

const delaySchema = z.int().min(0).max(600_000);

/** Half a second more than Gangway's callers wait by default. */
export const LATE_BY_DEFAULT_MS = 15_500;

export const faultSchema = z.strictObject({
  kind: z.enum([
    "error",
    "hang",
    "reset",
    "hold_reply",
    "late_reply",
    "lose_reply",
    "gateway_error",
    "compress",
  ]),
  merchantId: merchantIdSchema.optional(),
  clientId: z.string().min(1).max(100).optional(),
  grantType: grantTypeSchema.optional(),
  times: z.int().min(1).optional(),
  rate: z.number().min(0).max(1).optional(),
  code: errorCodeSchema.optional(),
  status: statusSchema.optional(),
  shape: errorShapeSchema.optional(),
  retryAfterSeconds: z.int().min(0).optional(),
  delayMs: delaySchema.optional(),
});

const rateSchema = z.number().min(0).max(1).default(0);

/** What each rate of random faults draws. */
const DRAWS = {
  errorRate: { kind: "error" },
  htmlRate: { kind: "error", shape: "html", status: 502 },
  hangRate: { kind: "hang" },
  lateRate: { kind: "late_reply" },
  lostRate: { kind: "lose_reply" },
  compressRate: { kind: "compress" },
} satisfies Record<string, Fault>;

const RATES = Object.keys(DRAWS) as (keyof typeof DRAWS)[];

export const chaosSchema = z
  .strictObject({
    seed: z.number(),
    errorRate: rateSchema,
    htmlRate: rateSchema,
    hangRate: rateSchema,
    lateRate: rateSchema,
    lostRate: rateSchema,
    compressRate: rateSchema,
    delayMs: delaySchema.optional(),
  })
  .refine(
    (chaos) => RATES.reduce((sum, rate) => sum + chaos[rate], 0) <= 1 + Number.EPSILON,
    "The rates add up to more than 1",
  );

export type GrantType = z.infer<typeof grantTypeSchema>;
export type Fault = z.infer<typeof faultSchema>;
export type Chaos = z.infer<typeof chaosSchema>;

export class Faults {
  pending: Fault[] = [];
  chaos: Chaos | null = null;
  private draws = 0;
  private readonly held: Array<() => void> = [];

  setChaos(chaos: Chaos | null): void {
    this.chaos = chaos;
    this.draws = 0;
  }

  /** Uses up one turn of the oldest fault that matches; chaos applies only when none does. */
  take(
    merchantId: string | null,
    grantType: string | null,
    clientId: string | null = null,
  ): Fault | undefined {
    const fault = this.pending.find(
      (one) =>
        matches(one, merchantId, grantType, clientId) && (one.rate === undefined || this.draw(0) < one.rate),
    );
    if (!fault) return this.drawChaos();
    if (fault.times !== undefined) fault.times -= 1;
    if (fault.times === 0) this.pending = this.pending.filter((other) => other !== fault);
    return fault;
  }

  untilReleased(): Promise<void> {
    return new Promise((release) => this.held.push(release));
  }

  releaseReplies(): void {
    for (const release of this.held.splice(0)) release();
  }

  private draw(seed: number): number {
    return createHash("sha256").update(`${seed}:${this.draws++}`).digest().readUInt32BE() / 2 ** 32;
  }

  private drawChaos(): Fault | undefined {
    const { chaos } = this;
    if (!chaos) return undefined;
    let draw = this.draw(chaos.seed);
    const drawn = RATES.find((rate) => (draw -= chaos[rate]) < 0);
    return drawn && { ...DRAWS[drawn], delayMs: chaos.delayMs };
  }
}

function matches(
  fault: Fault,
  merchantId: string | null,
  grantType: string | null,
  clientId: string | null,
): boolean {
  if (fault.clientId && fault.clientId !== clientId) return false;
  if (fault.grantType && fault.grantType !== grantType) return false;
  return !fault.merchantId || merchantKey(fault.merchantId) === merchantKey(merchantId ?? "");
}
