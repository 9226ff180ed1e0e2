import { useSyncExternalStore, type RefObject } from "react";

/** Popups open inside the page's main landmark, where screen readers expect them. */
export const POPUPS: RefObject<HTMLElement | null> = {
  get current() {
    return typeof document === "undefined" ? null : document.getElementById("popups");
  },
};

const never = (): (() => void) => () => {};

/** Base UI renders style attributes, which the content security policy allows only when a script sets them. */
export function useInBrowser(): boolean {
  return useSyncExternalStore(
    never,
    () => true,
    () => false,
  );
}
