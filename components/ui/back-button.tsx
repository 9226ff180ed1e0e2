"use client";

import type { ReactNode } from "react";
import { buttonClass } from "./button";

/** A cursor only leads forward; the browser's history holds the pages before it. */
export function BackButton(): ReactNode {
  return (
    <button type="button" className={buttonClass()} onClick={() => history.back()}>
      Back
    </button>
  );
}
