import type { ReactNode } from "react";
import { Link } from "@/components/ui/link";

interface Props {
  color: string;
  /** If given, each bar also shows its share of this. */
  whole?: number;
  bars: { label: ReactNode; n: number; href: string }[];
}

/** Never rounds a few down to none, or nearly all up to all. */
function share(n: number, whole: number): string {
  const percent = Math.round((100 * n) / whole);
  return percent === 0 && n > 0 ? "<1%" : percent === 100 && n < whole ? ">99%" : `${percent}%`;
}

// Drawn in SVG because the content security policy allows no style attribute.
export function BarList({ color, whole, bars }: Props): ReactNode {
  const most = Math.max(1, whole ?? 0, ...bars.map((bar) => bar.n));
  return (
    <ul className="space-y-3">
      {bars.map(({ label, n, href }) => (
        <li key={href}>
          <Link href={href} className="group block">
            <span className="flex justify-between gap-3">
              <span className="group-hover:underline">{label}</span>{" "}
              <span className="font-medium whitespace-nowrap tabular-nums">
                {n.toLocaleString("en")}
                {whole !== undefined && (
                  <span className="inline-block w-12 text-right font-normal text-muted">
                    {" "}
                    {share(n, most)}
                  </span>
                )}
              </span>
            </span>
            <svg className="mt-1.5 h-1.5 w-full rounded-full bg-sunken" aria-hidden>
              <rect width={`${(100 * n) / most}%`} height="100%" rx="3" className={color} />
            </svg>
          </Link>
        </li>
      ))}
    </ul>
  );
}
