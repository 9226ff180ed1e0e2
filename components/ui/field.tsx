"use client";

import { clsx } from "clsx";
import { use, useId, type ComponentProps, type ReactNode } from "react";
import { FormContext } from "./form";
import { Picker, type PickerProps } from "./picker";

interface Labelled {
  name: string;
  label: string;
  hint?: ReactNode;
}

type ControlProps = Pick<ComponentProps<"input">, "id" | "name" | "aria-invalid" | "aria-describedby">;

function Note({ id, name, hint }: Omit<Labelled, "label"> & { id?: string }): ReactNode {
  const error = use(FormContext).fields?.[name];
  const text = error ?? hint;
  return (
    text && (
      <p id={id} className={clsx("mt-1 text-xs", error ? "font-medium text-bad" : "text-muted")}>
        {text}
      </p>
    )
  );
}

function Labelling({
  name,
  label,
  hint,
  control,
}: Labelled & { control: (props: ControlProps) => ReactNode }): ReactNode {
  const id = useId();
  const error = use(FormContext).fields?.[name];
  return (
    <div>
      <label htmlFor={id} className="mb-1 block font-medium">
        {label}
      </label>
      {control({
        id,
        name,
        "aria-invalid": Boolean(error),
        "aria-describedby": error || hint ? `${id}-note` : undefined,
      })}
      <Note id={`${id}-note`} name={name} hint={hint} />
    </div>
  );
}

export function Field({ name, label, hint, ...input }: Labelled & ComponentProps<"input">): ReactNode {
  return (
    <Labelling
      {...{ name, label, hint }}
      control={(props) => <input className="input" autoComplete="off" {...input} {...props} />}
    />
  );
}

export function TextArea({ name, label, hint, ...area }: Labelled & ComponentProps<"textarea">): ReactNode {
  return (
    <Labelling
      {...{ name, label, hint }}
      control={(props) => <textarea rows={3} className="input h-auto py-2" {...area} {...props} />}
    />
  );
}

export function Select({ name, label, hint, ...picker }: Labelled & PickerProps): ReactNode {
  return <Labelling {...{ name, label, hint }} control={(props) => <Picker {...picker} {...props} />} />;
}

type CheckboxProps = Omit<Labelled, "label"> & { label: ReactNode } & ComponentProps<"input">;

export function Checkbox({ label, hint, ...input }: CheckboxProps): ReactNode {
  const noteId = useId();
  const { fields } = use(FormContext);
  // Boxes that share a name have their error on the group.
  const error = input.value === undefined ? fields?.[input.name] : undefined;
  const note = error ?? hint;
  return (
    <div>
      <label className="flex min-h-6 items-start gap-2">
        <input
          type="checkbox"
          className="mt-0.5 size-4 shrink-0"
          aria-invalid={error ? true : undefined}
          aria-describedby={note ? noteId : undefined}
          {...input}
        />
        <span className="min-w-0 wrap-anywhere">{label}</span>
      </label>
      {note && (
        <p
          id={noteId}
          className={clsx("-mt-1 ml-6 text-xs wrap-anywhere", error ? "font-medium text-bad" : "text-muted")}
        >
          {note}
        </p>
      )}
    </div>
  );
}

export function FieldGroup({ name, label, hint, children }: Labelled & { children: ReactNode }): ReactNode {
  return (
    <fieldset className="min-w-0">
      <legend className="font-medium">{label}</legend>
      <Note name={name} hint={hint} />
      <div className="mt-2 space-y-2">{children}</div>
    </fieldset>
  );
}
