import { fromNow, MINUTE, SECOND } from "@/lib/domain/time";
import { db } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";
import { log } from "@/lib/platform/log";

// Lower than the worker's number of slots, so that an endpoint that hangs leaves some for the others.
const TO_ONE_ENDPOINT = 12;

interface Line {
  sending: number;
  /** Deliveries, longest waiting first. */
  waiting: Set<string>;
}

const lines = new Map<string, Line>();

/** Makes the next delivery's job due. If this fails, that job still runs at the time that it was put off to. */
async function callNext({ sending, waiting }: Line): Promise<void> {
  const [deliveryId] = waiting;
  if (!deliveryId || sending >= TO_ONE_ENDPOINT) return;
  waiting.delete(deliveryId);
  await addJob(db(), "deliver-webhook", { deliveryId }).catch((err: unknown) =>
    log().warn({ err }, "could not call the next webhook"),
  );
}

/**
 * Sends now, or returns null if the endpoint is busy. The delivery then gives up its slot and is called when its
 * turn comes. Its job is only put off, so that it survives this process, and for longer the further back it is.
 */
export async function inTurn<T>(
  endpointId: string,
  deliveryId: string,
  send: () => Promise<T>,
): Promise<T | null> {
  const line = lines.get(endpointId) ?? { sending: 0, waiting: new Set<string>() };
  lines.set(endpointId, line);
  if (line.sending >= TO_ONE_ENDPOINT) {
    const atLatest = Math.min(5 * SECOND + (line.waiting.size * SECOND) / 10, 2 * MINUTE);
    await addJob(db(), "deliver-webhook", { deliveryId }, fromNow(atLatest));
    line.waiting.add(deliveryId);
    await callNext(line);
    return null;
  }
  line.waiting.delete(deliveryId);
  line.sending++;
  try {
    return await send();
  } finally {
    line.sending--;
    await callNext(line);
  }
}
