/** @type {import("next").NextConfig} */
const config = {
  poweredByHeader: false,
  // scripts/build-steps.js derives it from the sources.
  generateBuildId: () => process.env.NEXT_PUBLIC_BUILD_ID ?? null,
  devIndicators: false,
  // In development it would print links, codes and the arguments of actions.
  logging: false,
  images: { unoptimized: true },
  serverExternalPackages: ["nodemailer", "prom-client", "node-forge"],
  turbopack: { root: import.meta.dirname },
  // `npm test` runs tsc; a first start should not wait for it.
  typescript: { ignoreBuildErrors: true },
  experimental: {
    authInterrupts: true,
    // Each page is loaded on its first request, so a process starts sooner and one that serves only the API stays small.
    preloadEntriesOnStart: false,
    // Most installations build once, and writing this cache takes a sixth of that time and 110 MB.
    turbopackFileSystemCacheForBuild: false,
  },
};

export default config;
