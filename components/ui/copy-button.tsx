"use client";

import { Check, Copy } from "lucide-react";
import { useState, type ReactNode } from "react";
import { Code } from "./badge";
import { buttonClass, type ButtonVariant } from "./button";

interface Props {
  text: string;
  label: string;
  /** Without a variant, the button is a small icon. */
  variant?: ButtonVariant;
}

/** If the browser denies clipboard access, shows the text for copying by hand and returns false. */
export async function copyText(text: string): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    prompt("The browser did not allow copying. Copy it from here:", text);
    return false;
  }
}

export function CopyButton({ text, label, variant }: Props): ReactNode {
  const [copied, setCopied] = useState(false);
  async function copy(): Promise<void> {
    setCopied(await copyText(text));
    setTimeout(() => setCopied(false), 2000);
  }
  return (
    <button
      type="button"
      onClick={() => void copy()}
      className={
        variant
          ? buttonClass(variant)
          : "relative inline-grid size-6 shrink-0 place-items-center rounded text-muted hover:bg-sunken [&_svg]:size-3.5"
      }
    >
      {copied ? <Check aria-hidden /> : <Copy aria-hidden />}
      <span className={variant ? undefined : "sr-only"}>{label}</span>
      <span aria-live="polite" className="sr-only">
        {copied && "Copied"}
      </span>
    </button>
  );
}

export function Id({ value, label }: { value: string; label: string }): ReactNode {
  return (
    <span className="inline-flex max-w-full items-center gap-1">
      <Code>{value}</Code>
      <CopyButton text={value} label={`Copy ${label}`} />
    </span>
  );
}
