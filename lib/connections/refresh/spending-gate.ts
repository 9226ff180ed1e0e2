import { PATTERN } from "@/lib/domain/lifecycle/incident";

export type CallEnd = "success" | "lost" | "other";

/**
 * Starts background calls only as fast as replies come back. After each success a few more may start, so a busy
 * worker soon uses all its slots. When replies stop, only those few tokens are put at risk.
 */
export function spendingGate(slots: number): (call: () => Promise<CallEnd>) => Promise<void> {
  const waiting: (() => void)[] = [];
  let open = 0;
  let credit = PATTERN;
  function admit(): void {
    while (waiting.length > 0 && open < slots && (credit > 0 || open === 0)) {
      credit = Math.max(0, credit - 1);
      open++;
      waiting.shift()?.();
    }
  }
  return async (call) => {
    await new Promise<void>((turn) => (waiting.push(turn), admit()));
    let end: CallEnd = "other";
    try {
      end = await call();
    } finally {
      open--;
      if (end !== "lost") credit = end === "success" ? PATTERN : Math.min(PATTERN, credit + 1);
      admit();
    }
  };
}
