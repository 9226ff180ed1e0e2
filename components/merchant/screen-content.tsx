import type { ReactNode } from "react";
import { knownCode } from "@/lib/domain/conditions";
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

function invitation({ startUrl }: Of<"invitation">, voice: Speaker): Content {
  const {
    say,
    text: { invitation: words },
  } = voice;
  const body = (
    <>
      <p>{say(words.intro)}</p>
      <h2>{words.stepsTitle}</h2>
      <ol>
        {words.steps.map((step) => (
          <li key={step}>{say(step)}</li>
        ))}
      </ol>
      {permissions(words.permissions, voice.brand.scopes, voice)}
      <p className="note">{words.who}</p>
      <form method="post" action={startUrl ?? undefined}>
        <button className="button" type={startUrl ? "submit" : "button"}>
          {words.button}
        </button>
      </form>
      <p className="small">{words.password}</p>
    </>
  );
  return { title: words.title, body };
}

function connected({ scopes, manageUrl }: Of<"connected">, voice: Speaker): Content {
  const words = voice.text.connected;
  const body = (
    <>
      <p>{voice.say(words.body)}</p>
      {permissions(words.permissions, scopes, voice)}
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

function failure(screen: Of<"failure">, voice: Speaker): Content {
  const words = voice.text.failures[knownCode(screen.code)];
  const body = (
    <>
      <p>{voice.say(words.body)}</p>
      {screen.retryUrl && (
        <a className="button" href={screen.retryUrl}>
          {voice.text.common.tryAgain}
        </a>
      )}
      {reference(screen.reference ?? screen.code, voice)}
    </>
  );
  return { title: words.title, mark: "bad", body };
}

function manage({ merchant, disconnectUrl }: Of<"manage">, voice: Speaker): Content {
  const { text, say, locale } = voice;
  const words = text.manage;
  const problem =
    merchant.status !== "degraded" && merchant.condition && text.failures[knownCode(merchant.condition.code)];
  const body = (
    <>
      <p>{merchant.name}</p>
      <dl>
        <dt>{words.status}</dt>
        <dd>{problem ? words.attention : words.working}</dd>
        <dt>{words.account}</dt>
        <dd>{merchant.cybersourceMerchantId ?? "–"}</dd>
        <dt>{words.since}</dt>
        <dd>{merchant.connectedAt && longDate(merchant.connectedAt, locale)}</dd>
      </dl>
      {problem && (
        <p className="note">
          {say(problem.title)}. {say(merchant.status === "blocked" ? problem.body : words.goneBody)}
        </p>
      )}
      {permissions(text.connected.permissions, merchant.scopes, voice)}
      <form method="post" action={disconnectUrl} className="apart">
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
    case "disconnected":
      return {
        title: text.manage.goneTitle,
        mark: "ended",
        body: [text.manage.revoke, text.manage.goneBody].map((line) => <p key={line}>{say(line)}</p>),
      };
    case "error":
      return { title: text.common.errorTitle, mark: "bad", body: <p>{text.common.errorBody}</p> };
  }
}
