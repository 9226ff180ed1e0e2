import { Download } from "lucide-react";
import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Badge, Code } from "@/components/ui/badge";
import { buttonClass } from "@/components/ui/button";
import { Card } from "@/components/ui/card";
import { CopyButton } from "@/components/ui/copy-button";
import { PageHeader } from "@/components/ui/page-header";
import { openApiDocument } from "@/lib/http/api/openapi";
import { COMMON_ERRORS, type RouteError } from "@/lib/http/api/route-notes";
import { requireStaff } from "@/lib/http/staff/current-staff";
import { config } from "@/lib/platform/config";
import { ErrorList } from "./error-list";
import { FieldList, type Schema } from "./field-list";

export const metadata: Metadata = { title: "API reference" };

interface Payload {
  content?: Record<string, { schema: Schema }>;
}

interface Described {
  operationId: string;
  summary: string;
  security: { apiKey: string[] }[];
  parameters?: { name: string; in: string; required?: boolean; description?: string; schema: Schema }[];
  requestBody?: Payload;
  responses: Record<string, Payload>;
  "x-codeSamples"?: { source: string }[];
  "x-errors"?: RouteError[];
}

type Paths = Record<string, Record<string, Described>>;

function Part({ title, payload, input }: { title: string; payload?: Payload; input?: boolean }): ReactNode {
  const [type, content] = Object.entries(payload?.content ?? {})[0] ?? [];
  if (!content) return null;
  return (
    <div className="min-w-0 space-y-2">
      <h3 className="font-medium">{title}</h3>
      {type === "application/json" ? (
        <FieldList schema={content.schema} marksRequired={input} />
      ) : (
        <Code>{type}</Code>
      )}
    </div>
  );
}

function Example({ command }: { command: string }): ReactNode {
  return (
    <div className="flex min-w-0 items-start gap-2 rounded-md bg-sunken p-3 md:col-span-2">
      <pre className="min-w-0 flex-1 font-mono text-xs leading-5 wrap-anywhere whitespace-pre-wrap">
        {command}
      </pre>
      <CopyButton text={command} label="Copy the example" />
    </div>
  );
}

function Entry({
  method,
  name,
  described,
}: {
  method: string;
  name: string;
  described: Described;
}): ReactNode {
  const { summary, security, parameters = [], requestBody, responses } = described;
  const { "x-codeSamples": [example] = [], "x-errors": errors } = described;
  const [status, reply] = Object.entries(responses)[0] ?? [];
  const schema: Schema = {
    properties: Object.fromEntries(
      parameters.map((one) => [`${one.name} (${one.in})`, { description: one.description, ...one.schema }]),
    ),
    required: parameters.filter((one) => one.required).map((one) => `${one.name} (${one.in})`),
  };
  return (
    <details className="border-line not-first:border-t" open={described.operationId === "getToken"}>
      <summary className="px-4 py-3 hover:bg-page">
        <Badge tone={method === "get" ? "info" : method === "delete" ? "bad" : "good"}>
          {method.toUpperCase()}
        </Badge>{" "}
        <Code>{name}</Code> <span className="text-muted max-md:block md:ml-2">{summary}</span>
      </summary>
      <div className="grid gap-5 px-4 pb-4 md:grid-cols-2">
        {example && <Example command={example.source} />}
        <div className="min-w-0 space-y-4">
          {security[0] && (
            <p>
              Needs an API key with the scope <Code>{security[0].apiKey.join(" or ")}</Code>.
            </p>
          )}
          {parameters.length > 0 && (
            <Part title="Parameters" payload={{ content: { "application/json": { schema } } }} input />
          )}
          <Part title="Body" payload={requestBody} input />
        </div>
        <div className="min-w-0 space-y-4">
          <Part title={`Reply: ${status}`} payload={reply} />
          {status === "204" && <h3 className="font-medium">Reply: 204, with no body</h3>}
        </div>
        {errors && (
          <div className="space-y-2 md:col-span-2">
            <h3 className="font-medium">Errors</h3>
            <ErrorList errors={errors} />
            <p className="text-muted">
              {errors.length > 0 ? "Also" : "Only"} the{" "}
              <a href="#common-errors" className="text-accent underline">
                errors of every route
              </a>
              .
            </p>
          </div>
        )}
      </div>
    </details>
  );
}

function Entries({ paths }: { paths: Paths }): ReactNode {
  return Object.entries(paths).flatMap(([name, methods]) =>
    Object.entries(methods).map(([method, described]) => (
      <Entry key={method + name} {...{ method, name, described }} />
    )),
  );
}

export default async function ApiReferencePage(): Promise<ReactNode> {
  await requireStaff("merchants.read");
  const { appUrl } = config();
  const { paths, webhooks } = openApiDocument(appUrl) as { paths: Paths; webhooks: Paths };
  return (
    <>
      <PageHeader
        title="API reference"
        subtitle={
          <>
            Call <Code>{appUrl}</Code> with the header <Code>Authorization: Bearer KEY</Code>.
          </>
        }
      >
        <a href="/api/v1/openapi.json" className={buttonClass()}>
          <Download aria-hidden /> OpenAPI file
        </a>
      </PageHeader>
      <Card
        title="Routes"
        description={
          <>
            Errors have the form <Code>{'{"error": {"code", "message"}}'}</Code>. Status 409 means that
            somebody must fix the cause, and 503 means that you can retry later.
          </>
        }
        flush
      >
        <Entries paths={paths} />
      </Card>
      <Card title="Errors of every route">
        <div id="common-errors" className="scroll-mt-32">
          <ErrorList errors={COMMON_ERRORS} />
        </div>
      </Card>
      <Card
        title="Webhooks"
        description="Gangway posts these to your endpoints. The event feed has the same events."
        flush
      >
        <Entries paths={webhooks} />
      </Card>
    </>
  );
}
