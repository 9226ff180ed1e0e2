"use client";

import { useEffect } from "react";

// A browser's translator puts a <font> element in the place of each text node. React still holds the text node, and
// throws when it next removes it or inserts something before it. Its updates to the text would not show either.

/** The translation that stands in each text node's place. */
type StandIns = WeakMap<Node, ChildNode>;

const isTranslation = (node: Node | null | undefined): node is ChildNode => node?.nodeName === "FONT";

function watchTranslator(standIns: StandIns): { observer: MutationObserver; catchUp: () => void } {
  function note(records: MutationRecord[]): void {
    for (const { type, target, removedNodes, addedNodes, previousSibling } of records) {
      // React has changed a translated text. It goes back into the page, where the translator finds it again.
      if (type === "characterData" && !target.isConnected) standIns.get(target)?.replaceWith(target);
      const standIn = [addedNodes[0], previousSibling].find(isTranslation);
      for (const node of removedNodes) {
        if (node.nodeType !== Node.TEXT_NODE || !standIn) continue;
        standIns.set(node, standIn);
        observer.observe(node, { characterData: true });
      }
    }
  }
  const observer = new MutationObserver(note);
  observer.observe(document.body, { childList: true, subtree: true });
  return { observer, catchUp: () => note(observer.takeRecords()) };
}

/** Lets React go on changing a page that the browser has translated. */
export function BearTranslation(): null {
  useEffect(() => {
    const standIns: StandIns = new WeakMap();
    const { observer, catchUp } = watchTranslator(standIns);
    // eslint-disable-next-line @typescript-eslint/unbound-method -- each is called with its node below
    const { removeChild, insertBefore } = Node.prototype;
    /** The node itself if it is still this parent's, or else what stands in for it. */
    function inPlaceOf(node: Node, parent: Node): Node | null {
      if (node.parentNode === parent) return node;
      catchUp();
      const standIn = standIns.get(node);
      return standIn?.parentNode === parent ? standIn : null;
    }
    Node.prototype.removeChild = function <T extends Node>(this: Node, child: T): T {
      const present = inPlaceOf(child, this);
      if (present) removeChild.call(this, present);
      return child;
    };
    Node.prototype.insertBefore = function <T extends Node>(this: Node, node: T, next: Node | null): T {
      insertBefore.call(this, node, next && inPlaceOf(next, this));
      return node;
    };
    return () => {
      observer.disconnect();
      Object.assign(Node.prototype, { removeChild, insertBefore });
    };
  }, []);
  return null;
}
