import type { ReactNode } from "react";
import { Logo } from "@/components/shell/logo";

export default function AuthLayout({ children }: { children: ReactNode }): ReactNode {
  return (
    <main className="mx-auto max-w-md px-4 py-[10vh]">
      <div className="mb-6 text-center">
        <Logo />
      </div>
      <div className="space-y-5 rounded-xl border border-line bg-card p-6 shadow-sm sm:p-8 [&_form>button]:w-full [&_h1]:text-xl [&_h1]:font-semibold [&_h1]:tracking-tight">
        {children}
      </div>
    </main>
  );
}
