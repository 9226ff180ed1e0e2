import type { Transporter } from "nodemailer";
import type { Brand } from "@/lib/domain/brand";
import type { MailContent } from "@/lib/domain/mail";
import { config } from "@/lib/platform/config";
import { renderHtml, renderText } from "./render-mail";

/** Gives one mail to the mail server, and throws if it is not accepted. */
export async function handOver(
  transport: Transporter,
  id: string,
  mail: MailContent,
  brand: Brand,
): Promise<void> {
  const { smtp, appUrl } = config();
  await transport.sendMail({
    messageId: `<${id}@${new URL(appUrl).hostname}>`,
    from: smtp?.from,
    to: mail.to.map((address) => ({ name: "", address })),
    subject: mail.subject,
    text: renderText(mail, brand),
    html: renderHtml(mail, brand),
  });
}
