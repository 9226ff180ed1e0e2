import { SECOND } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";

/** How long a caller waits for a call to Cybersource, including time to store the reply. */
export function patienceMs(): number {
  return config().cybersource.timeoutMs + SECOND / 2;
}

/** How long a claim lasts after its process last extended it. */
export function leaseMs(): number {
  return config().cybersource.timeoutMs + 10 * SECOND;
}
