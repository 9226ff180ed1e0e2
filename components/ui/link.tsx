import NextLink from "next/link";
import type { ComponentProps, ReactNode } from "react";
import { buttonClass, type ButtonVariant } from "./button";

type LinkProps = ComponentProps<typeof NextLink>;

/** Prefetching is off, because every page shows live data and a list would request one page per row. */
export function Link(props: LinkProps): ReactNode {
  return <NextLink prefetch={false} {...props} />;
}

export function ButtonLink({ variant, ...props }: LinkProps & { variant?: ButtonVariant }): ReactNode {
  return <Link className={buttonClass(variant)} {...props} />;
}
