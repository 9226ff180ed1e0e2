import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Code } from "@/components/ui/badge";
import { Field } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { Link } from "@/components/ui/link";
import { Notice } from "@/components/ui/notice";
import { mailMode } from "@/lib/events/queue-mail";
import { forgotAction } from "../../actions";

export const metadata: Metadata = { title: "Reset your password" };

export default function ForgotPage(): ReactNode {
  const mode = mailMode();
  return (
    <>
      <h1>Reset your password</h1>
      {mode !== "smtp" && (
        <Notice tone="info">
          {mode === "off"
            ? "Mail is not set up here."
            : "Mail goes to the simulator inbox, which only admins see."}{" "}
          Ask an admin for a reset link, or run <Code>gangway user reset</Code> on the server.
        </Notice>
      )}
      {mode !== "off" && (
        <Form action={forgotAction}>
          <Field name="email" label="Email" type="email" autoComplete="username" autoFocus />
          <Submit>Send a link</Submit>
        </Form>
      )}
      <p className="text-center">
        <Link className="link" href="/sign-in">
          Back to sign-in
        </Link>
      </p>
    </>
  );
}
