import { isatty } from "node:tty";
import { messageOf } from "@/lib/domain/errors";

type Step = () => Promise<unknown>;

const steps: Step[] = [];

/** Registers what undoes something just started. Steps run last first, however the command ends. */
export function onExit(step: Step): void {
  steps.push(step);
}

let finished: Promise<never> | undefined;

export function cleanUpAndExit(code: number): Promise<never> {
  return (finished ??= (async () => {
    for (let step = steps.pop(); step; step = steps.pop()) {
      await step().catch((error: unknown) => console.error(`While stopping: ${messageOf(error)}`));
    }
    await new Promise((resolve) => process.stdout.write("", resolve));
    process.exit(code);
  })());
}

/**
 * Resolves on the first signal. Later ones are ignored, because npm passes on a Ctrl-C that already arrived. With
 * `onHangUp`, SIGHUP calls that instead, unless it means that the terminal has closed.
 */
export function untilSignal(onHangUp?: () => void): Promise<void> {
  const hadTerminal = isatty(1);
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => resolve());
    process.on("SIGHUP", () => (onHangUp && isatty(1) === hadTerminal ? onHangUp() : resolve()));
  });
}
