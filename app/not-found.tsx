import type { ReactNode } from "react";
import NotFoundInDashboard from "./(dashboard)/not-found";

export default function NotFound(): ReactNode {
  return (
    <main className="grid min-h-dvh place-items-center">
      <NotFoundInDashboard />
    </main>
  );
}
