"use client";

import { useRef, useState, type ReactNode, type SyntheticEvent } from "react";
import { Card } from "@/components/ui/card";
import { Picker } from "@/components/ui/picker";
import { LOCALE_LABELS } from "@/lib/domain/locale";

/** Shows the real invitation page beside a form, with the values typed so far. */
export function WithPreview({ version, children }: { version: string; children: ReactNode }): ReactNode {
  const [draft, setDraft] = useState("");
  const [locale, setLocale] = useState("en");
  const timer = useRef<number>(undefined);

  function follow({ target }: SyntheticEvent): void {
    const form = (target as HTMLInputElement).form ?? undefined;
    const texts = [...new FormData(form)].filter(
      (entry): entry is [string, string] => typeof entry[1] === "string" && !entry[0].startsWith("$"),
    );
    clearTimeout(timer.current);
    timer.current = window.setTimeout(() => setDraft(new URLSearchParams(texts).toString()), 300);
  }

  const source = `/settings/preview?locale=${locale}&${draft}`;
  const language = (
    <Picker
      aria-label="Preview language"
      className="w-36"
      options={LOCALE_LABELS}
      value={locale}
      onChange={setLocale}
    />
  );
  return (
    <div className="grid items-start gap-5 xl:grid-cols-[minmax(0,1fr)_26rem]">
      <div onChange={follow} className="min-w-0">
        {children}
      </div>
      <Card title="Preview" action={language} flush>
        <iframe
          key={version + source}
          src={source}
          title="Preview of the invitation page"
          className="h-190 w-full rounded-b-lg"
        />
      </Card>
    </div>
  );
}
