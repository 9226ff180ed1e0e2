"use client";

import type { ReactNode } from "react";
import { buttonClass } from "./button";

/** Cursors only page forward, so going back uses the browser's history. */
export function BackButton(): ReactNode {
  return (
    <button type="button" className={buttonClass()} onClick={() => history.back()}>
      Back
    </button>
  );
}
