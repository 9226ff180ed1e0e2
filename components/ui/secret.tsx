"use client";

import { Eye, EyeOff } from "lucide-react";
import { useState, type ReactNode } from "react";
import { buttonClass } from "./button";
import { CopyButton } from "./copy-button";

export function Secret({ value }: { value: string }): ReactNode {
  const [shown, setShown] = useState(false);
  return (
    <div className="mt-2 flex flex-wrap gap-2">
      <input
        readOnly
        aria-label="Secret"
        value={shown ? value : "•".repeat(32)}
        className="input min-w-48 flex-1 font-mono text-xs"
      />
      <button type="button" className={buttonClass()} onClick={() => setShown(!shown)}>
        {shown ? <EyeOff aria-hidden /> : <Eye aria-hidden />}
        {shown ? "Hide" : "Reveal"}
      </button>
      <CopyButton text={value} label="Copy" variant="secondary" />
    </div>
  );
}
