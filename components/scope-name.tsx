import { Fragment, type ReactNode } from "react";

/** A scope's name, which breaks after an underscore and not in the middle of a word. */
export function ScopeName({ scope }: { scope: string }): ReactNode {
  return scope.split(/(?<=_)/).map((word, at) => (
    <Fragment key={at}>
      {at > 0 && <wbr />}
      {word}
    </Fragment>
  ));
}
