import type { ReactNode } from "react";
import { Code } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { TokenRead } from "@/lib/staff/keys/list-token-reads";

interface Props {
  reads: TokenRead[];
  heading: string;
  subject: (read: TokenRead) => ReactNode;
}

export function ReadsTable({ reads, heading, subject }: Props): ReactNode {
  return (
    <table className="data-table stacks">
      <thead>
        <tr>
          <th>{heading}</th>
          <th>From</th>
          <th>First read</th>
          <th>Last read</th>
        </tr>
      </thead>
      <tbody>
        {reads.map((read) => (
          <tr key={read.keyId + read.merchantId + read.address}>
            <td className="wrap-anywhere">{subject(read)}</td>
            <td className="text-muted">
              <Code>{read.address}</Code>
            </td>
            <td className="text-muted">
              <span className="sm:hidden">First read </span>
              <Time value={read.firstAt} />
            </td>
            <td className="text-muted">
              <span className="sm:hidden">Last read </span>
              <Time value={read.lastAt} />
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
