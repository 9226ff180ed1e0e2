"use client";

import { useState, type ReactNode } from "react";
import { Field } from "@/components/ui/field";
import { Notice } from "@/components/ui/notice";
import { MAX_LOGO_KB } from "@/lib/domain/brand";

/**
 * Checks the size in the browser too, because Next.js rejects a very large form before our validation runs.
 */
export function LogoField(): ReactNode {
  const [refusedKb, setRefusedKb] = useState(0);
  return (
    <>
      <Field
        name="logo"
        label="Logo"
        type="file"
        accept="image/png,image/jpeg,image/webp"
        hint={`PNG, JPEG or WebP, up to ${MAX_LOGO_KB} KB. The preview shows it once saved.`}
        className="file-input"
        onChange={({ target }) => {
          const size = Math.ceil((target.files?.[0]?.size ?? 0) / 1024);
          setRefusedKb(size > MAX_LOGO_KB ? size : 0);
          if (size > MAX_LOGO_KB) target.value = "";
        }}
      />
      {refusedKb > 0 && (
        <Notice tone="bad" role="alert">
          That image is {refusedKb} KB. Use one of at most {MAX_LOGO_KB} KB.
        </Notice>
      )}
    </>
  );
}
