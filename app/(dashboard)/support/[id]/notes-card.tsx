import type { ReactNode } from "react";
import { Card } from "@/components/ui/card";
import { TextArea } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { Time } from "@/components/ui/time";
import type { CaseDetail } from "@/lib/support/get-case";
import { noteAction } from "../actions";

export function NotesCard({ item: { id, notes } }: { item: CaseDetail }): ReactNode {
  return (
    <Card title="Notes">
      {notes.map((note) => (
        <div key={note.id} className="rounded-md bg-page p-3">
          <p className="text-xs wrap-anywhere text-muted">
            {note.author}, <Time value={note.createdAt} />
          </p>
          <p className="mt-1 wrap-anywhere whitespace-pre-line">{note.text}</p>
        </div>
      ))}
      <Form action={noteAction} values={{ id }} clears>
        <TextArea name="text" label="New note" hint="Only staff see notes." />
        <Submit variant="secondary">Add note</Submit>
      </Form>
    </Card>
  );
}
