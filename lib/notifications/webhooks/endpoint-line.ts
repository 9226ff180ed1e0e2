import { fromNow, MINUTE, SECOND } from "@/lib/domain/time";
import { db } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";
import { log } from "@/lib/platform/log";
import { runtime } from "@/lib/platform/runtime";

// Lower than the worker's number of slots, so that an endpoint that hangs leaves some for the others.
const TO_ONE_ENDPOINT = 12;
/** Longer than the queue takes to find a job when it has to poll. */
const TIME_TO_ARRIVE = 0.6 * SECOND;

export interface EndpointLine {
  sending: number;
  /** Deliveries, longest waiting first. */
  waiting: Set<string>;
  /** Those whose turn has come, but whose job has not arrived here yet. */
  called: Set<string>;
}

/** Makes the next delivery's job due. If this fails, that job still runs at the time that it was put off to. */
async function callNext(line: EndpointLine): Promise<void> {
  const { sending, waiting, called } = line;
  const [deliveryId] = waiting;
  if (!deliveryId || sending >= TO_ONE_ENDPOINT) return;
  waiting.delete(deliveryId);
  called.add(deliveryId);
  // Another worker may take the job, or find nothing left to send. The slot then goes to the next in line.
  setTimeout(() => called.delete(deliveryId) && void callNext(line), TIME_TO_ARRIVE).unref();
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
  const lines = runtime().endpointLines;
  const line: EndpointLine = lines.get(endpointId) ?? { sending: 0, waiting: new Set(), called: new Set() };
  lines.set(endpointId, line);
  line.called.delete(deliveryId);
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
