import type { ReactNode } from "react";
import { Link } from "@/components/ui/link";

interface Props {
  color: string;
  bars: { label: ReactNode; n: number; href: string }[];
}

// Drawn in SVG because the content security policy allows no style attribute.
export function BarList({ color, bars }: Props): ReactNode {
  const most = Math.max(1, ...bars.map((bar) => bar.n));
  return (
    <ul className="space-y-3">
      {bars.map(({ label, n, href }) => (
        <li key={href}>
          <Link href={href} className="group block">
            <span className="flex justify-between gap-3">
              <span className="group-hover:underline">{label}</span>{" "}
              <span className="font-medium tabular-nums">{n.toLocaleString("en")}</span>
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
