"use client";

import { useRouter } from "next/navigation";
import type { ReactNode } from "react";
import { Field } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import type { FormState } from "@/lib/domain/form-state";
import { href } from "@/lib/domain/href";
import { FILE_TOO_LARGE, MAX_IMPORT_BYTES } from "@/lib/domain/import-limits";

interface Reply {
  id?: string;
  error?: { message: string };
}

/** Sends the file to a route, because a server action would hold all of it in memory. */
export function UploadForm(): ReactNode {
  const router = useRouter();
  async function upload(_: FormState, form: FormData): Promise<FormState> {
    const file = form.get("file");
    if (!(file instanceof File) || !file.name) return { error: "Choose a file first." };
    if (file.size > MAX_IMPORT_BYTES) return { error: FILE_TOO_LARGE };
    // A file that was saved again after it was chosen cannot be read, which fetch would report as a network fault.
    if (
      !(await file
        .slice(0, 1)
        .arrayBuffer()
        .catch(() => null))
    )
      return { error: "The file has changed or moved since you chose it. Choose it again." };
    const reply = await fetch(href("/merchants/import/upload", { name: file.name }), {
      method: "POST",
      body: file,
    });
    const isOurs = reply.headers.get("content-type") === "application/json";
    const { id, error }: Reply = isOurs ? ((await reply.json()) as Reply) : {};
    if (reply.status === 401)
      return { code: "session_ended", error: "Your session has ended. Sign in again." };
    if (!id)
      return {
        error:
          error?.message ??
          `A proxy or gateway answered in place of Gangway, with HTTP ${reply.status}. You can send it again.`,
      };
    router.push(`/merchants/import/${id}`);
    return {};
  }
  return (
    <Form action={upload}>
      <Field
        name="file"
        label="CSV file or Excel workbook"
        type="file"
        className="file-input"
        hint="Up to 100,000 rows and 150 MB. Nothing changes until you confirm the preview."
      />
      <Submit>Preview</Submit>
    </Form>
  );
}
