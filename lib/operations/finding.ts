import type { Verdict } from "@/lib/certificates/certificate-checks";
import type { Fact } from "@/lib/domain/observed";

/** One line of the system check, which `gangway doctor` and the Settings page both show. */
export interface Finding extends Verdict {
  title: string;
  /** Something to be copied exactly. */
  value?: string;
  facts?: Fact[];
}

export const ok = (title: string, message: string): Finding => ({ title, level: "ok", message });
export const warning = (title: string, message: string, fix: string): Finding => ({
  title,
  level: "warning",
  message,
  fix,
});
export const failure = (title: string, message: string, fix: string): Finding => ({
  title,
  level: "error",
  message,
  fix,
});

/** A skew of 30 seconds is an error, because second-factor codes stop working at about that point. */
export function judgeClock(title: string, other: string, skewMs: number): Finding {
  const seconds = Math.round(Math.abs(skewMs) / 1000);
  if (seconds <= 3) return ok(title, `This machine's clock agrees with ${other}.`);
  const message = `This machine's clock is ${seconds} s ${skewMs > 0 ? "ahead of" : "behind"} ${other}.`;
  return (seconds < 30 ? warning : failure)(
    title,
    message,
    "Turn on time synchronisation (NTP) on every machine that runs Gangway or its database.",
  );
}

/** How far this machine's clock is ahead of one that was read at some moment between `sent` and now. */
export function skewOf(theirs: number, sent: number): number {
  return theirs < sent ? sent - theirs : Math.min(0, Date.now() - theirs);
}
