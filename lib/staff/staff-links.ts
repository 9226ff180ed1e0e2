import type { StaffLinkKind, User } from "@/generated/prisma/client";
import { DAY, fromNow, MINUTE } from "@/lib/domain/time";
import { queueMail } from "@/lib/events/queue-mail";
import { appLink } from "@/lib/platform/config";
import type { Tx } from "@/lib/platform/database";
import { getBrand } from "@/lib/platform/installation";
import { hashSecret, newSecret } from "@/lib/vault/secrets";

interface Purpose {
  kind: StaffLinkKind;
  lifetime: number;
  mail?: { subject: string; text: string; button: string; footnote: string };
}

const RESET = { subject: "Choose a new password", button: "Choose a password" };

const PURPOSES = {
  invite: {
    kind: "invite",
    lifetime: 3 * DAY,
    mail: {
      subject: "You are invited",
      text: "An admin has invited you to the team.",
      button: "Create your account",
      footnote: "This link works once, for three days.",
    },
  },
  reset: {
    kind: "reset",
    lifetime: DAY,
    mail: {
      ...RESET,
      text: "An admin has reset your password.",
      footnote: "This link works once, for a day.",
    },
  },
  forgotten: {
    kind: "reset",
    lifetime: 30 * MINUTE,
    mail: {
      ...RESET,
      text: "Somebody asked to reset your password. If it was not you, do nothing: your password stays as it is.",
      footnote: "This link works once, for 30 minutes.",
    },
  },
  rescue: { kind: "rescue", lifetime: 60 * MINUTE },
} satisfies Record<string, Purpose>;

/** Makes a one-time link, and mails it where mail is set up. Only its hash is kept. */
export async function issueStaffLink(tx: Tx, user: User, purpose: keyof typeof PURPOSES): Promise<string> {
  const { kind, lifetime, mail }: Purpose = PURPOSES[purpose];
  const token = newSecret();
  const url = appLink(`/join/${token}`);
  // A stranger can ask for a forgotten password, and must not cancel a link that somebody is waiting to use.
  if (purpose !== "forgotten") await tx.staffLink.deleteMany({ where: { userId: user.id } });
  await tx.staffLink.create({
    data: { tokenHash: hashSecret(token), userId: user.id, kind, expiresAt: fromNow(lifetime) },
  });
  if (mail) {
    const subject = `${mail.subject}: Gangway at ${(await getBrand(tx)).name}`;
    await queueMail(tx, {
      to: [user.email],
      locale: "en",
      subject,
      paragraphs: [mail.text],
      button: { label: mail.button, url },
      footnote: mail.footnote,
    });
  }
  return url;
}
