import type { Metadata } from "next";
import type { ReactNode } from "react";
import { ActionButton } from "@/components/ui/action-button";
import { buttonClass } from "@/components/ui/button";
import { Card } from "@/components/ui/card";
import { ButtonLink } from "@/components/ui/link";
import { Notice } from "@/components/ui/notice";
import { PageHeader } from "@/components/ui/page-header";
import { Pager } from "@/components/ui/pager";
import { Tabs } from "@/components/ui/tabs";
import { href } from "@/lib/domain/href";
import { ENCODING_LABELS } from "@/lib/domain/import-options";
import { mailMode } from "@/lib/events/queue-mail";
import { orNotFound, requireStaff } from "@/lib/http/staff/current-staff";
import { readPageQuery, type SearchParams } from "@/lib/http/staff/page-query";
import { getImport, importQuery, type ImportView } from "@/lib/merchants/import/import-report";
import { discardImportAction, importAction } from "../actions";
import { LayoutCard } from "./layout-card";
import { ACTIONS, RowTable } from "./row-table";

export const metadata: Metadata = { title: "Import" };

const number = (value: number): string => value.toLocaleString("en");

function Summary({ state, counts, applied, tokensToProve, layout }: ImportView): ReactNode {
  if (layout && layout.columns.name === undefined)
    return (
      <Notice tone="info">
        Choose which column holds the merchant&apos;s name, then update the preview.
      </Notice>
    );
  const total = counts.create + counts.update;
  if (state === "running") {
    return (
      <Notice tone="info" role="status">
        Importing: {number(applied)} of {number(total)}. You can leave this page.
        <progress aria-label="Rows imported" value={applied} max={total} className="mt-2 block w-full" />
      </Notice>
    );
  }
  if (state === "done") {
    return (
      <Notice tone="good" role="status">
        Imported: {number(counts.create)} added, {number(counts.update)} updated.{" "}
        {tokensToProve > 0 &&
          `Refresh tokens still to be checked in the background: ${number(tokensToProve)}.`}
      </Notice>
    );
  }
  return (
    <Notice tone="info">
      {total > 0
        ? `Nothing has changed yet. Importing adds ${number(counts.create)} and updates ${number(counts.update)}.`
        : "This file changes nothing. An empty cell leaves the stored value as it is, so clear a value on the merchant's page."}
    </Notice>
  );
}

/** Says which rows and columns the import leaves out. */
function omissions({ state, counts, ignoredColumns, layout }: ImportView): string[] {
  const messages: string[] = [];
  if (counts.error > 0) {
    const rows =
      counts.error === 1 ? "One row has an error and is" : `${number(counts.error)} rows have errors and are`;
    messages.push(
      `${rows} skipped. Fix the file and import all of it again; no merchant will be added twice.`,
    );
  }
  if (ignoredColumns.length > 0 && layout?.columns.name !== undefined)
    messages.push(
      `These columns are left out: ${ignoredColumns.join(", ")}.${state === "previewed" ? " Under Columns, you can assign each or keep it as metadata." : ""}`,
    );
  return messages;
}

function Warnings(run: ImportView): ReactNode {
  const { warnings, counts } = run;
  const all = [...omissions(run).map((message) => ({ row: null, message })), ...warnings];
  if (all.length === 0) return null;
  return (
    <Notice tone="warn">
      <h2 className="font-semibold">Check these first</h2>
      <ul className="mt-1 list-disc space-y-1 pl-5">
        {all.map(({ row, message }) => (
          <li key={`${row} ${message}`}>
            {row !== null && <strong>Row {row}: </strong>}
            {message}
          </li>
        ))}
      </ul>
      {counts.warning > warnings.length && (
        <p className="mt-1">The Warnings tab lists all {number(counts.warning)} rows.</p>
      )}
    </Notice>
  );
}

interface Props {
  params: Promise<{ id: string }>;
  searchParams: SearchParams;
}

export default async function ImportPreviewPage({ params, searchParams }: Props): Promise<ReactNode> {
  const staff = await requireStaff("merchants.write");
  const query = await readPageQuery(importQuery, searchParams);
  const run = await orNotFound(getImport(staff, (await params).id, query));
  const { id, state, counts, ignoredColumns, layout, encoding } = run;
  const path = `/merchants/import/${id}`;
  const tabs = [undefined, ...importQuery.shape.show.unwrap().options].map((show) => ({
    label: show ? ACTIONS[show].label : "All",
    count: show ? counts[show] : counts.create + counts.update + counts.unchanged + counts.error,
    href: href(path, { show }),
    current: show === query.show,
  }));
  return (
    <>
      <PageHeader
        title={run.fileName}
        subtitle={
          layout?.sheet
            ? `Read from the sheet “${layout.sheet}”`
            : `Read as ${ENCODING_LABELS[encoding] ?? encoding}`
        }
        back={{ href: "/merchants/import", label: "Import" }}
      >
        {state === "previewed" && (
          <ActionButton action={discardImportAction} values={{ id }}>
            Discard
          </ActionButton>
        )}
        {state === "previewed" &&
          (layout ? (
            <button form="layout" name="start" value="true" className={buttonClass("primary")}>
              Import
            </button>
          ) : (
            <ActionButton action={importAction} values={{ id, start: "true" }} variant="primary">
              Import
            </ActionButton>
          ))}
        {state === "done" && <ButtonLink href="/merchants">See merchants</ButtonLink>}
        {state === "done" && counts.create > 0 && mailMode() !== "off" && (
          <ButtonLink variant="primary" href="/merchants/invite?step=not_invited">
            Send invitations
          </ButtonLink>
        )}
      </PageHeader>
      <Warnings {...run} />
      <Summary {...run} />
      {state === "previewed" && layout && (
        <LayoutCard
          {...{ id, layout, encoding }}
          open={layout.columns.name === undefined || ignoredColumns.length > 0}
        />
      )}
      <Tabs label="Rows" tabs={tabs} />
      <Card flush>
        <RowTable rows={run.rows} />
        <Pager path={path} query={query} nextCursor={run.nextCursor} />
      </Card>
    </>
  );
}
