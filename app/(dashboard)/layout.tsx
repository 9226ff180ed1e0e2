import { LogOut } from "lucide-react";
import type { ReactNode } from "react";
import { LiveRefresh } from "@/components/shell/live-refresh";
import { SideBar } from "@/components/shell/side-bar";
import { ActionButton } from "@/components/ui/action-button";
import { can } from "@/lib/domain/permissions";
import { requireStaff } from "@/lib/http/staff/current-staff";
import { getWarnings } from "@/lib/overview/get-warnings";
import { config } from "@/lib/platform/config";
import { waysToSignIn } from "@/lib/staff/sessions";
import { countCases } from "@/lib/support/count-cases";
import { signOutAction } from "../(auth)/actions";
import { SignInAgain } from "../(auth)/sign-in-again";
import { Banners } from "./banners";

export default async function DashboardLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const staff = await requireStaff("account.manage");
  const [warnings, cases] = await Promise.all([getWarnings(staff), countCases(staff)]);
  const { environment, simulatorUrl } = config().cybersource;
  const admin = can(staff, "settings.manage");
  return (
    <div className="min-h-dvh lg:grid lg:grid-cols-[15rem_minmax(0,1fr)]">
      <a
        href="#content"
        className="sr-only z-50 rounded-md bg-card focus:not-sr-only focus:fixed focus:m-2 focus:p-2"
      >
        Skip to content
      </a>
      <SideBar
        {...{ environment, simulatorUrl, admin }}
        name={staff.name}
        openCases={cases.open}
        signOut={
          <ActionButton action={signOutAction} variant="quiet">
            <LogOut aria-hidden /> Sign out
          </ActionButton>
        }
      />
      <main
        id="content"
        aria-label="Dashboard"
        className="mx-auto w-full max-w-7xl space-y-3 px-4 py-4 sm:space-y-5 sm:py-6 lg:px-8"
      >
        <Banners warnings={warnings} admin={admin} />
        {children}
        <div id="popups" />
      </main>
      <SignInAgain {...waysToSignIn(staff)} />
      <LiveRefresh />
    </div>
  );
}
