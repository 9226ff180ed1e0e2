import type { ReactNode } from "react";
import { Card } from "@/components/ui/card";
import { Link } from "@/components/ui/link";
import type { TokenRead } from "@/lib/staff/keys/list-token-reads";
import { ReadsTable } from "../../reads-table";

const keyLink = ({ keyId, keyName }: TokenRead): ReactNode => (
  <Link className="link" href={`/settings/api-keys/${keyId}`}>
    {keyName}
  </Link>
);

export function ReadsCard({ reads, mayOpenKeys }: { reads: TokenRead[]; mayOpenKeys: boolean }): ReactNode {
  if (reads.length === 0) return null;
  return (
    <Card
      title="Who read the token"
      description={reads.length >= 20 && "The 20 most recent. Each key's page has all of its own."}
      flush
    >
      <ReadsTable reads={reads} heading="API key" subject={mayOpenKeys ? keyLink : (read) => read.keyName} />
    </Card>
  );
}
