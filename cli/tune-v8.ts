import { setFlagsFromString } from "node:v8";

export function tuneV8(): void {
  // Without this, V8 lets the heap grow to four times what is in use before it collects.
  setFlagsFromString("--heap-growing-percent=50");
  // Without these, V8 compiles and optimises all of Prisma's WebAssembly up front, which doubles the time of a start.
  setFlagsFromString("--wasm-lazy-compilation");
  setFlagsFromString("--wasm-tiering-budget=1000000000");
}
