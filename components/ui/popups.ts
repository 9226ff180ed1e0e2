import { useSyncExternalStore, type RefObject } from "react";

/** Popups open inside the page's main landmark, where screen readers expect them. */
export const POPUPS: RefObject<HTMLElement | null> = {
  get current() {
    return typeof document === "undefined" ? null : document.getElementById("popups");
  },
};

const never = (): (() => void) => () => {};

/**
 * False during server rendering. Base UI uses style attributes, which the content security policy allows only
 * when a script sets them, so its components must render in the browser.
 */
export function useInBrowser(): boolean {
  return useSyncExternalStore(
    never,
    () => true,
    () => false,
  );
}
