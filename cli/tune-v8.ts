import { executionAsyncResource } from "node:async_hooks";
import { setFlagsFromString } from "node:v8";
import { processWide } from "@/lib/platform/process-wide";

export function tuneV8(): void {
  // On a machine with memory to spare, V8 lets the heap grow to four times what is in use before it collects.
  setFlagsFromString("--heap-growing-percent=50");
  // Prisma's query compiler is WebAssembly. By default V8 compiles all of it and then optimises the code
  // that reads the schema, which runs only once. That would double the time that a start takes.
  setFlagsFromString("--wasm-lazy-compilation");
  setFlagsFromString("--wasm-tiering-budget=1000000000");
  // If a collection finds none of the objects that process.nextTick queues, V8 forgets their shape, and from then on
  // builds each one the slow way. Every socket write queues some, so one is kept for good.
  process.nextTick(() => processWide("a-tick", executionAsyncResource));
}
