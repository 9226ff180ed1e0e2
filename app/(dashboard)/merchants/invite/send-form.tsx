"use client";

import { useState, type ReactNode } from "react";
import { MailView } from "@/components/mail-view";
import { Card } from "@/components/ui/card";
import { TextArea } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import type { Brand } from "@/lib/domain/brand";
import { MAX_NOTE_LENGTH, type MailContent } from "@/lib/domain/mail";
import { sendInvitationsAction } from "../actions";

interface Props {
  mail: MailContent;
  /** The selection. */
  values: Record<string, string | string[]>;
  mails: string;
  plan: string;
  brand: Brand;
  children: ReactNode;
}

/** Shows one of the mails beside the form, with the message typed so far. */
export function SendForm({ mail, values, mails, plan, brand, children }: Props): ReactNode {
  const [note, setNote] = useState("");
  return (
    <div className="grid items-start gap-5 lg:grid-cols-2">
      <Card title={plan}>
        {children}
        <Form action={sendInvitationsAction} values={{ ...values, seenPlan: plan }}>
          <TextArea
            name="message"
            label="Your message"
            hint={`Optional, up to ${MAX_NOTE_LENGTH} characters. It is not translated.`}
            onChange={({ target }) => setNote(target.value.trim())}
          />
          <Submit>Send {mails}</Submit>
        </Form>
      </Card>
      <Card title={mail.subject} description={`Example: the mail to ${mail.to.join()}`}>
        <MailView brand={brand} mail={{ ...mail, note }} />
      </Card>
    </div>
  );
}
