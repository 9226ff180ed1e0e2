import { MINUTE } from "../time";

/** One or two grants can be lost to a crash or a reset. Five so close together have a cause that somebody should find. */
const LOSSES_FOR_WARNING = 5;
export const LOSSES_COUNT_FOR_MS = 15 * MINUTE;

export interface Losses {
  /** When each grant was found to be spent by a lost reply. Those that an incident covers are left out. */
  lostAt: number[];
  /** The installation's latest successful call. */
  lastSuccessAt: number;
}

/** Whether grants are being lost between calls that succeed, which no incident would report. */
export function areLossesScattered({ lostAt, lastSuccessAt }: Losses, now: number): boolean {
  const recent = lostAt.filter((at) => now - at < LOSSES_COUNT_FOR_MS);
  return recent.length >= LOSSES_FOR_WARNING && recent.some((at) => at < lastSuccessAt);
}

/** The words of the banner, the mail and the system check. */
export function describeLosses(count: number): { title: string; meaning: string; nextStep: string } {
  return {
    title: `${count} grants were lost in the last 15 minutes`,
    meaning:
      "Some replies from Cybersource are going missing while other calls succeed. Each of these merchants must reconnect.",
    nextStep:
      "Check any proxy or firewall between Gangway and Cybersource, and send Cybersource support the report from one of the cases.",
  };
}

export const LOST_GRANTS_PATH = "/merchants?condition=refresh_interrupted";
