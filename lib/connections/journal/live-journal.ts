import { processWide } from "@/lib/platform/process-wide";
import type { Disk } from "@/lib/vault/disk";
import type { Journal } from "./journal";

export const liveParts = processWide<{ disk?: Disk; journal?: Journal; open?: () => Journal }>(
  "journal",
  () => ({}),
);

export const disk = (): Disk => liveParts.disk as Disk;
export const journal = (): Journal => (liveParts.journal ??= (liveParts.open as () => Journal)());
