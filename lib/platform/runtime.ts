/** All that a process remembers. lib/runtime/create-runtime.ts lists the parts, because it may import their types. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- that file adds the members
export interface Runtime {}

declare global {
  // The server and Next.js each bundle their own copy of lib/, so this one global is all that the copies share.
  var gangwayRuntime: Runtime | undefined;
}

export function runtime(): Runtime {
  if (!globalThis.gangwayRuntime) throw new Error('Gangway is not running. Start it with "gangway start".');
  return globalThis.gangwayRuntime;
}

export function publishRuntime(next: Runtime | undefined): void {
  globalThis.gangwayRuntime = next;
}
