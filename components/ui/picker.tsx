"use client";

import { CSPProvider } from "@base-ui/react/csp-provider";
import { Select } from "@base-ui/react/select";
import { clsx } from "clsx";
import { Check, ChevronsUpDown } from "lucide-react";
import type { AriaAttributes, ReactNode } from "react";
import { POPUPS, useInBrowser } from "./popups";

export interface PickerProps extends AriaAttributes {
  /** Labels by value. */
  options: Record<string, string>;
  id?: string;
  name?: string;
  value?: string;
  defaultValue?: string;
  onChange?: (value: string) => void;
  className?: string;
}

const ARROWS = <ChevronsUpDown className="size-4 shrink-0 text-muted" aria-hidden />;

/** A select without a visible label. */
export function Picker({
  options,
  name,
  value,
  defaultValue = "",
  onChange,
  className,
  ...trigger
}: PickerProps): ReactNode {
  const classes = clsx("input flex items-center justify-between gap-2 text-left", className);
  if (!useInBrowser())
    return (
      <span className={classes}>
        <input type="hidden" name={name} value={value ?? defaultValue} />
        <span className="truncate">{options[value ?? defaultValue]}</span> {ARROWS}
      </span>
    );
  return (
    <CSPProvider disableStyleElements>
      <Select.Root
        {...{ name, value, defaultValue }}
        items={options}
        onValueChange={(chosen) => chosen !== null && onChange?.(chosen)}
      >
        <Select.Trigger className={classes} {...trigger}>
          <Select.Value className="truncate" /> {ARROWS}
        </Select.Trigger>
        <Select.Portal container={POPUPS}>
          <Select.Positioner alignItemWithTrigger={false} align="start" sideOffset={4} className="z-30">
            <Select.Popup
              aria-label={trigger["aria-label"] ?? "Options"}
              className="popup min-w-(--anchor-width) p-1"
            >
              {Object.entries(options).map(([key, label]) => (
                <Select.Item key={key} value={key} className="option justify-between">
                  <Select.ItemText className="wrap-anywhere">{label}</Select.ItemText>
                  <Select.ItemIndicator>
                    <Check className="size-4" aria-hidden />
                  </Select.ItemIndicator>
                </Select.Item>
              ))}
            </Select.Popup>
          </Select.Positioner>
        </Select.Portal>
      </Select.Root>
    </CSPProvider>
  );
}
