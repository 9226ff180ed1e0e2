import { Download } from "lucide-react";
import type { Metadata } from "next";
import type { ReactNode } from "react";
import * as z from "zod";
import { Code } from "@/components/ui/badge";
import { buttonClass } from "@/components/ui/button";
import { Card } from "@/components/ui/card";
import { ButtonLink, Link } from "@/components/ui/link";
import { Pager } from "@/components/ui/pager";
import { counted } from "@/lib/domain/count";
import { href } from "@/lib/domain/href";
import { line } from "@/lib/domain/input";
import { orNotFound, requireStaff } from "@/lib/http/staff/current-staff";
import { readPageQuery, type SearchParams } from "@/lib/http/staff/page-query";
import { getApiKey } from "@/lib/staff/keys/api-keys";
import { FAILED_CALLS_KEPT, listFailedCalls } from "@/lib/staff/keys/failed-calls";
import { totalUseOf } from "@/lib/staff/keys/key-use";
import { listReadsOfKey, type TokenRead } from "@/lib/staff/keys/list-token-reads";
import { ReadsTable } from "../../../reads-table";
import { KeyRow } from "../key-row";
import { FailedCallsTable } from "./failed-calls-table";

export const metadata: Metadata = { title: "API key" };

const query = z.object({ cursor: z.guid().optional(), request: line(100).optional() });

const merchantLink = ({ merchantId, merchantName }: TokenRead): ReactNode =>
  merchantName ? (
    <Link className="link" href={`/merchants/${merchantId}`}>
      {merchantName}
    </Link>
  ) : (
    <>
      Deleted: <Code>{merchantId}</Code>
    </>
  );

interface Props {
  params: Promise<{ id: string }>;
  searchParams: SearchParams;
}

export default async function ApiKeyPage({ params, searchParams }: Props): Promise<ReactNode> {
  const staff = await requireStaff("keys.manage");
  const key = await orNotFound(getApiKey(staff, (await params).id));
  const { cursor, request } = await readPageQuery(query, searchParams);
  const [reads, calls, use] = await Promise.all([
    listReadsOfKey(staff, key.id, cursor),
    listFailedCalls(staff, key.id, request),
    totalUseOf(staff, key.id),
  ]);
  const path = `/settings/api-keys/${key.id}`;
  const download = reads.data.length > 0 && (
    <a href={`${path}/reads`} className={buttonClass()}>
      <Download aria-hidden /> Download all
    </a>
  );
  return (
    <>
      <Card flush>
        <KeyRow apiKey={key} />
        <p className="border-t border-line px-4 py-3 text-muted">
          {`It was given a token ${counted(use.tokenReads, "time")}, and made ${counted(use.otherCalls, "other call")}. `}
          <Link className="link" href={href("/settings/audit", { q: key.id })}>
            See its audit trail
          </Link>
        </p>
      </Card>
      {!request && (
        <Card
          title="Tokens read"
          description="Each merchant whose token this key was given. The last read can be up to 15 minutes behind."
          action={download}
          flush
        >
          {reads.data.length > 0 ? (
            <ReadsTable reads={reads.data} heading="Merchant" subject={merchantLink} />
          ) : (
            <p className="p-4 text-muted">No token read is recorded for this key.</p>
          )}
          <Pager path={path} query={{ cursor }} nextCursor={reads.nextCursor} />
        </Card>
      )}
      <Card
        title={request ? "Failed call" : "Failed calls"}
        description={`The latest ${FAILED_CALLS_KEPT} are kept, for up to 30 days. Ctrl-K finds one by its request ID.`}
        action={request && <ButtonLink href={path}>Show all of this key</ButtonLink>}
        flush
      >
        {calls.length > 0 ? (
          <FailedCallsTable calls={calls} />
        ) : (
          <p className="p-4 text-muted">No failed call is recorded.</p>
        )}
      </Card>
    </>
  );
}
