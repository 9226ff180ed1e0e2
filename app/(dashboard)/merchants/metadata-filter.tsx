"use client";

import { useRouter } from "next/navigation";
import { useState, type ReactNode } from "react";
import { buttonClass } from "@/components/ui/button";
import { Picker } from "@/components/ui/picker";
import { href, type Query } from "@/lib/domain/href";
import { tidy } from "@/lib/domain/tidy";

/** For the metadata keys that have no list of their own. */
export function MetadataFilter({ keys, query }: { keys: string[]; query: Query }): ReactNode {
  const router = useRouter();
  const [key, setKey] = useState(keys[0] ?? "");
  const [value, setValue] = useState("");
  return (
    <details>
      <summary className="w-fit py-1 text-muted">Filter by other metadata</summary>
      <form
        className="mt-1 flex flex-wrap gap-2"
        onSubmit={(event) => {
          event.preventDefault();
          router.replace(href("/merchants", { ...query, [`metadata[${key}]`]: tidy(value) }));
        }}
      >
        <Picker
          aria-label="Metadata key"
          options={Object.fromEntries(keys.map((one) => [one, one]))}
          value={key}
          className="sm:w-44"
          onChange={setKey}
        />
        <input
          aria-label="Metadata value"
          placeholder="The exact value"
          className="input w-56"
          value={value}
          onChange={({ target }) => setValue(target.value)}
        />
        <button className={buttonClass()}>Filter</button>
      </form>
    </details>
  );
}
