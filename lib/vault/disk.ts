import { fork, type ChildProcess } from "node:child_process";
import path from "node:path";
import type { Operations } from "@/bin/journal-disk";
import { SECOND } from "@/lib/domain/time";

/** A disk that has answered nothing for this long is stalled, and further requests fail at once. */
const STALLED_AFTER_SECONDS = 5;

/** The disk failed one request. */
export class DiskError extends Error {}

/** The disk does not answer at all. */
export class StalledDiskError extends DiskError {
  constructor() {
    super(`no answer from the disk for ${STALLED_AFTER_SECONDS} seconds`);
  }
}

type Answer = { value?: unknown; error?: string };
type Pending = { resolve: (value: unknown) => void; reject: (error: DiskError) => void };

/**
 * File access that cannot hold this process up. A call on a stalled disk, such as a hard NFS mount, never returns. It
 * would block the main thread, or the few threads that DNS and password checks share, and even a worker thread would
 * keep the process from exiting. So a small child process makes the calls.
 */
export class Disk {
  private child: ChildProcess | null = null;
  /** The requests that have no answer yet, oldest first. */
  private pending: Pending[] = [];
  /** Counted by a timer and not read off a clock, so that a pause of this process is not blamed on the disk. */
  private silentSeconds = 0;
  private watchdog: NodeJS.Timeout | undefined;

  constructor(private readonly packageRoot: string) {}

  run<Name extends keyof Operations>(
    operation: Name,
    ...values: Parameters<Operations[Name]>
  ): Promise<ReturnType<Operations[Name]>> {
    if (this.silentSeconds >= STALLED_AFTER_SECONDS) return Promise.reject(new StalledDiskError());
    return new Promise((resolve, reject) => {
      const child = (this.child ??= this.start());
      this.pending.push({ resolve: resolve as Pending["resolve"], reject });
      this.watchdog ??= setInterval(() => this.countSilence(), SECOND);
      child.send([operation, ...values]);
    });
  }

  /** The child finishes what it has been sent, and ends. */
  close(): void {
    if (this.child?.connected) this.child.disconnect();
  }

  private start(): ChildProcess {
    const script = path.join(this.packageRoot, "bin/journal-disk.js");
    const child = fork(script, { execArgv: [], stdio: ["ignore", "ignore", "ignore", "ipc"] });
    child.on("message", (answer: Answer) => this.receive(answer));
    child.on("error", (error) => this.lose(child, error.message));
    child.on("exit", () => this.lose(child, "the process that writes to the disk has ended"));
    child.unref();
    child.channel?.unref();
    return child;
  }

  private receive({ value, error }: Answer): void {
    this.silentSeconds = 0;
    const request = this.pending.shift();
    if (error === undefined) request?.resolve(value);
    else request?.reject(new DiskError(error));
  }

  private countSilence(): void {
    if (this.pending.length === 0) {
      clearInterval(this.watchdog);
      this.watchdog = undefined;
    } else if (++this.silentSeconds === STALLED_AFTER_SECONDS) {
      // They stay in the list, because their answers may still come.
      for (const { reject } of this.pending) reject(new StalledDiskError());
    }
  }

  /** The next request starts another child. */
  private lose(child: ChildProcess, why: string): void {
    if (child !== this.child) return;
    this.child = null;
    this.silentSeconds = 0;
    for (const { reject } of this.pending.splice(0)) reject(new DiskError(why));
  }
}
