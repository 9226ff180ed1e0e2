import type { ReactNode } from "react";
import { conditionInfo, knownCode } from "@/lib/domain/conditions";
import { longDate } from "@/lib/domain/messages/messages";
import { scopeInWords } from "@/lib/domain/scopes";
import type { Screen } from "@/lib/domain/screens";
import type { Speaker } from "./speaker";

interface Content {
  title: string;
  mark?: "good" | "bad" | "waiting" | "ended";
  body: ReactNode;
}

type Of<Kind> = Extract<Screen, { kind: Kind }>;

function permissions(title: string, scopes: string[], { text, say }: Speaker): ReactNode {
  if (scopes.length === 0) return null;
  return (
    <>
      <h2>{say(title)}</h2>
      <ul>
        {scopes.map((scope) => (
          <li key={scope}>{scopeInWords(scope, text.scopes)}</li>
        ))}
      </ul>
    </>
  );
}

function reference(value: string, { text }: Speaker): ReactNode {
  return (
    <div className="reference">
      <p>
        {text.common.reference} <code>{value}</code>
      </p>
      <p className="small">{text.common.quote}</p>
    </div>
  );
}

function postButton(action: string, label: string): ReactNode {
  return (
    <form method="post" action={action}>
      <button className="button">{label}</button>
    </form>
  );
}

function renewal(url: string | undefined, hint: string, { text, say }: Speaker): ReactNode {
  return (
    url && (
      <>
        <p>{say(hint)}</p>
        {postButton(url, text.link.send)}
      </>
    )
  );
}

function choiceOfAccounts(choices: NonNullable<Of<"failure">["choices"]>, { text }: Speaker): ReactNode {
  return (
    <>
      <p>{text.link.whichAccount}</p>
      {choices.map(({ account: { name, id }, url }) => (
        <a key={url} className="button" href={url}>
          {id ? `${name} (${id})` : name}
        </a>
      ))}
    </>
  );
}

function mailed({ outcome }: Of<"mailed">, { text: { link }, say }: Speaker): Content {
  if (outcome === "undeliverable")
    return { title: link.undeliverableTitle, mark: "bad", body: <p>{say(link.undeliverableBody)}</p> };
  return {
    title: link.sentTitle,
    mark: "waiting",
    body: <p>{say(outcome === "limited" ? link.limitedBody : link.sentBody)}</p>,
  };
}

function forwarding(url: string, { text, say }: Speaker): ReactNode {
  const draft = { subject: say(text.invitation.title), body: `${say(text.invitation.intro)}\r\n\r\n${url}` };
  const query = Object.entries(draft).map(([name, value]) => `${name}=${encodeURIComponent(value)}`);
  return (
    <div className="apart">
      <p>{text.link.forward}</p>
      <p className="address">{url}</p>
      <p>
        <a href={`mailto:?${query.join("&")}`}>{text.link.forwardByMail}</a>
      </p>
    </div>
  );
}

function invitation(
  { startUrl, backUrl, missingScopes = [], renewal: renews }: Of<"invitation">,
  voice: Speaker,
): Content {
  const { say, text } = voice;
  const words = backUrl ? { ...text.invitation, ...text.invitation.inApp } : text.invitation;
  const body = (
    <>
      <p>{say(missingScopes.length > 0 ? words.more : renews ? words.renew : words.intro)}</p>
      {permissions(words.morePermissions, missingScopes, voice)}
      <h2>{words.stepsTitle}</h2>
      <ol>
        {[...words.steps, words.lastStep].map((step) => (
          <li key={step}>{say(step)}</li>
        ))}
      </ol>
      {permissions(words.permissions, voice.brand.scopes, voice)}
      <p className="note">{words.who}</p>
      <form method="post" action={startUrl ?? undefined} className="pinned">
        <button className="button" type={startUrl ? "submit" : "button"}>
          {words.button}
        </button>
      </form>
      <p className="small">{say(words.password)}</p>
    </>
  );
  return { title: words.title, body };
}

function connected({ scopes, manageUrl, renewUrl, already }: Of<"connected">, voice: Speaker): Content {
  const { connected: fresh, link } = voice.text;
  const words = already ? { ...fresh, title: link.doneTitle, body: link.doneBody } : fresh;
  const body = (
    <>
      <p>{voice.say(words.body)}</p>
      {permissions(words.permissions, scopes, voice)}
      {renewal(renewUrl, link.statusHint, voice)}
      {manageUrl && (
        <p className="small">
          <a href={manageUrl}>{words.manage}</a>
        </p>
      )}
    </>
  );
  return { title: words.title, mark: "good", body };
}

function finishing(screen: Of<"finishing">, voice: Speaker): Content {
  const words = voice.text.finishing;
  const body = (
    <>
      <p>{words.body}</p>
      {screen.slow && <p className="note">{words.slow}</p>}
      <a className="button" href={screen.url}>
        {words.button}
      </a>
      {reference(screen.reference, voice)}
    </>
  );
  return { title: words.title, mark: "waiting", body };
}

function failure(
  { code, retryUrl, renewUrl, choices, reference: quoted }: Of<"failure">,
  voice: Speaker,
): Content {
  const { text, say } = voice;
  const words = text.failures[knownCode(code)];
  // These say to ask the partner for a link, which the button makes needless.
  const replaced = renewUrl && code.startsWith("link_");
  const body = (
    <>
      {!replaced && <p>{say(words.body)}</p>}
      {choices && choiceOfAccounts(choices, voice)}
      {retryUrl && (
        <a className="button" href={retryUrl}>
          {text.common.tryAgain}
        </a>
      )}
      {renewal(renewUrl, text.link.sendHint, voice)}
      {retryUrl && conditionInfo(code).class === "grant" && forwarding(retryUrl, voice)}
      {quoted && reference(quoted, voice)}
    </>
  );
  return { title: words.title, mark: replaced ? "waiting" : "bad", body };
}

function manage({ merchant, url }: Of<"manage">, voice: Speaker): Content {
  const { text, say, locale } = voice;
  const { status, condition, missingScopes } = merchant;
  const words = text.manage;
  const refused = status === "reauthorization_required";
  const problem = status === "blocked" && condition && text.failures[knownCode(condition.code)];
  const note = refused
    ? words.refused
    : problem
      ? `${problem.title}. ${problem.body}`
      : missingScopes.length > 0 && text.invitation.more;
  const body = (
    <>
      <dl>
        <dt>{words.status}</dt>
        <dd>{refused ? words.stopped : problem ? words.attention : words.working}</dd>
        <dt>{words.since}</dt>
        <dd>{merchant.connectedAt && longDate(merchant.connectedAt, locale)}</dd>
      </dl>
      {note && <p className="note">{say(note)}</p>}
      {note && !problem && postButton(`${url}/reconnect`, text.link.reconnect)}
      {!refused && !problem && permissions(text.connected.permissions, merchant.scopes, voice)}
      <form method="post" action={`${url}/disconnect`} className="apart">
        <h2>{words.disconnect}</h2>
        <p>{say(words.warning)}</p>
        <p className="small">{say(words.revoke)}</p>
        <label>
          <input type="checkbox" name="confirm" value="yes" required /> {words.confirm}
        </label>
        <button className="button danger">{words.disconnect}</button>
      </form>
    </>
  );
  return { title: words.title, body };
}

export function contentOf(screen: Screen, voice: Speaker): Content {
  const { text, say } = voice;
  switch (screen.kind) {
    case "invitation":
      return invitation(screen, voice);
    case "connected":
      return connected(screen, voice);
    case "finishing":
      return finishing(screen, voice);
    case "failure":
      return failure(screen, voice);
    case "manage":
      return manage(screen, voice);
    case "mailed":
      return mailed(screen, voice);
    case "return":
      return { title: text.common.back, body: null };
    case "disconnected":
      return {
        title: text.manage.goneTitle,
        mark: "ended",
        body: (
          <>
            <p>{say(text.manage.revoke)}</p>
            {renewal(screen.renewUrl, text.link.sendHint, voice) ?? <p>{say(text.manage.goneBody)}</p>}
          </>
        ),
      };
    case "error":
      return { title: text.common.errorTitle, mark: "bad", body: <p>{text.common.errorBody}</p> };
  }
}
