/** One result of the Ctrl-K search. */
export interface SearchHit {
  kind: string;
  title: string;
  detail?: string;
  href: string;
}
