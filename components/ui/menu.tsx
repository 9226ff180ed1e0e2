"use client";

import { Menu as Base } from "@base-ui/react/menu";
import { clsx } from "clsx";
import { ChevronDown, LoaderCircle } from "lucide-react";
import type { ReactNode } from "react";
import { ActionButton } from "./action-button";
import { buttonClass } from "./button";
import { CopyButton, copyText } from "./copy-button";
import { POPUPS } from "./popups";
import { toast } from "./toaster";
import { useAction, type ActionCall } from "./use-action";

type ButtonCommand = { label: string } & (ActionCall | { copy: string });

/** Something that staff can do: call a server action, copy a text or follow a link. */
export type Command = ButtonCommand | { label: string; href: string };

type OptionalCommand = Command | false | null | undefined;

export function Menu({ items }: { items: OptionalCommand[] }): ReactNode {
  const { start, pending, dialogs } = useAction();
  function render(item: Command): ReactNode {
    const key = item.label;
    if ("href" in item)
      return (
        <Base.LinkItem key={key} href={item.href} closeOnClick className="option">
          {item.label}
        </Base.LinkItem>
      );
    const run = async (): Promise<void> => {
      if ("action" in item) start(item);
      else if (await copyText(item.copy)) toast("Copied.", "good");
    };
    return (
      <Base.Item
        key={key}
        className={clsx("option", "danger" in item && "text-bad")}
        onClick={() => void run()}
      >
        {item.label}
      </Base.Item>
    );
  }
  if (!items.some(Boolean)) return dialogs;
  return (
    <>
      <Base.Root>
        <Base.Trigger className={buttonClass()}>
          More {pending ? <LoaderCircle className="animate-spin" aria-hidden /> : <ChevronDown aria-hidden />}
        </Base.Trigger>
        <Base.Portal container={POPUPS}>
          <Base.Positioner align="end" sideOffset={4} className="z-30">
            <Base.Popup className="popup min-w-48 p-1">
              {items.map((item) => item && render(item))}
            </Base.Popup>
          </Base.Positioner>
        </Base.Portal>
      </Base.Root>
      {dialogs}
    </>
  );
}

function Primary({ label, ...command }: ButtonCommand): ReactNode {
  if ("copy" in command) return <CopyButton text={command.copy} label={label} variant="primary" />;
  return (
    <ActionButton {...command} variant="primary">
      {label}
    </ActionButton>
  );
}

interface Props {
  commands: Record<string, OptionalCommand>;
  /** Keys of `commands`, in order of preference. The first available one becomes the primary button. */
  next?: string[];
}

/** The next step as the one primary button, and every other command in a menu. */
export function Commands({ commands, next = [] }: Props): ReactNode {
  const primary = next
    .map((name) => commands[name])
    .find((command): command is ButtonCommand => !!command && !("href" in command));
  return (
    <>
      {primary && <Primary {...primary} />}
      <Menu items={Object.values(commands).filter((command) => command !== primary)} />
    </>
  );
}
