import type { Metadata } from "next";
import type { ReactNode } from "react";
import { BearTranslation } from "@/components/shell/bear-translation";
import { Toaster } from "@/components/ui/toaster";
import "./globals.css";

// Each response has its own CSP nonce, so no page can be prerendered.
export const dynamic = "force-dynamic";

export const metadata: Metadata = {
  title: { default: "Gangway", template: "%s · Gangway" },
  icons: { icon: "/icon.svg", apple: "/apple-touch-icon.png" },
  manifest: "/manifest.webmanifest",
};

export default function RootLayout({ children }: { children: ReactNode }): ReactNode {
  return (
    <html lang="en">
      <body>
        {children}
        <Toaster />
        <BearTranslation />
      </body>
    </html>
  );
}
