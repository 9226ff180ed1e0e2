import type { ReactNode } from "react";
import { ActionButton } from "@/components/ui/action-button";
import { Card } from "@/components/ui/card";
import { Select, TextArea } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { Time } from "@/components/ui/time";
import type { CaseDetail } from "@/lib/support/get-case";
import { assignAction, noteAction } from "../actions";

export function AssigneeCard({
  item: { id, assignee, team },
  me,
}: {
  item: CaseDetail;
  me: string;
}): ReactNode {
  const options = { "": "Nobody", ...Object.fromEntries(team.map((person) => [person.id, person.name])) };
  return (
    <Card>
      <Form key={assignee?.id} action={assignAction} values={{ id }}>
        <div className="flex flex-wrap items-end gap-2">
          <div className="min-w-40 flex-1">
            <Select name="assigneeId" label="Assignee" defaultValue={assignee?.id ?? ""} options={options} />
          </div>
          <Submit variant="secondary">Assign</Submit>
          {assignee?.id !== me && (
            <ActionButton action={assignAction} values={{ id, assigneeId: me }}>
              Take it
            </ActionButton>
          )}
        </div>
      </Form>
    </Card>
  );
}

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
